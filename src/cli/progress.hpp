#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace halofmm::cli {

/// Decides when a run says how far it is: never in its first seconds, then ever more rarely, so that a batch
/// job's log stays short.
class progress_meter {
public:
    /// The line to print, if one is due `seconds` after the start.
    std::optional<std::string> line(std::string_view phase, double fraction, double seconds);

private:
    double due_ = 3;
};

}  // namespace halofmm::cli
