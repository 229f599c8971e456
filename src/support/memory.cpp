#include "src/support/memory.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <string>

namespace halofmm {
namespace {

namespace fs = std::filesystem;
constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number that follows a word of a file, or without a `key` its first word.
std::optional<double> number_in(const fs::path& path, const std::string& key = {}) {
    std::ifstream file(path);
    for (std::string word; word != key && file >> word;) continue;
    double number = 0;
    return file >> number ? std::optional(number) : std::nullopt;
}

/// Cached files count against a limit too, but give way. `line` is one of /proc/self/cgroup.
double room_in_control_group(const std::string& line) {
    const fs::path root = "/sys/fs/cgroup";
    const std::size_t start = line.find(":/");
    if (start == std::string::npos) return unlimited;
    const bool is_version_1 = line.find(":memory:") != std::string::npos;
    if (!is_version_1 && !line.starts_with("0::")) return unlimited;
    double room = unlimited;
    for (fs::path group = line.substr(start + 2);; group = group.parent_path()) {
        const fs::path folder = is_version_1 ? root / "memory" / group : root / group;
        const auto limit = number_in(folder / (is_version_1 ? "memory.limit_in_bytes" : "memory.max"));
        if (limit)
            room = std::min(
                room,
                *limit - number_in(folder / "memory.stat", is_version_1 ? "total_rss" : "anon").value_or(0));
        if (!group.has_relative_path()) return room;
    }
}

}  // namespace

double available_memory() {
    double room = 1024 * number_in("/proc/meminfo", "MemAvailable:").value_or(unlimited);
    std::ifstream groups("/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) room = std::min(room, room_in_control_group(line));
    return std::max(room, 0.0);
}

}  // namespace halofmm
