#pragma once

#include <string>
#include <vector>

namespace halofmm::test {

inline constexpr const char* shared_cores = "threads share cores";

/// Without the one that depends on how many cores the machine has.
inline std::vector<std::string> portable(std::vector<std::string> notices) {
    std::erase_if(notices, [](const std::string& notice) { return notice.starts_with(shared_cores); });
    return notices;
}

}  // namespace halofmm::test
