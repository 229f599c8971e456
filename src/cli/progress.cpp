#include "src/cli/progress.hpp"

#include <algorithm>

namespace halofmm::cli {

std::optional<std::string> progress_meter::line(std::string_view phase, double fraction, double seconds) {
    if (seconds < due_) return std::nullopt;
    due_ = seconds + std::clamp(seconds / 5, 2.0, 60.0);
    return "[" + std::to_string(static_cast<long>(seconds)) + " s] " + std::string(phase) + ": " +
           std::to_string(static_cast<int>(100 * fraction)) + "%\n";
}

}  // namespace halofmm::cli
