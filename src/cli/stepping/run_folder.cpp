#include "src/cli/stepping/run_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <optional>
#include <sstream>
#include <thread>

#include <halofmm/errors.hpp>

#include "src/io/collective.hpp"
#include "src/io/draft.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

std::string snapshot_name(int number) {
    const std::string digits = std::to_string(number);
    return "snapshot_" + std::string(digits.size() < 4 ? 4 - digits.size() : 0, '0') + digits + ".hdf5";
}

std::optional<int> snapshot_number(const std::string& name) {
    std::string digits;
    std::ranges::copy_if(name.substr(0, name.find('.')), std::back_inserter(digits), io::is_digit);
    if (digits.empty() || digits.size() > 9 || name != snapshot_name(std::stoi(digits))) return std::nullopt;
    return std::stoi(digits);
}

/// Ranks outlive a killed launcher by a moment, so a lock is worth a short wait. A file system without locks
/// counts as unlocked.
bool take_lock(const io::descriptor& folder) {
    for (int attempt = 0; attempt < 40; ++attempt) {
        if (::flock(folder.get(), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return true;
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
    return false;
}

}  // namespace

run_folder::run_folder(MPI_Comm comm, const std::string& path) : comm_(comm), path_(path) {
    if (path == "-") throw input_error("-o -: a run writes a folder, not standard output");
    io::together(comm_, [&] {
        if (io::rank_in(comm_) == 0) make_and_lock();
    });
}

run_folder::~run_folder() {
    if (made_) ::rmdir(path_.c_str());
}

void run_folder::make_and_lock() {
    std::error_code fault;
    made_ = std::filesystem::create_directories(path_, fault);
    if (fault) throw input_error(path() + ": cannot be made a folder (" + fault.message() + ")");
    lock_ = io::descriptor(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    io::check_writable(lock_ && ::access(path_.c_str(), W_OK | X_OK) == 0, path_);
    if (!take_lock(lock_)) throw input_error(path() + ": another run is writing there");
}

std::string run_folder::snapshot_path(int number) const { return path_ / snapshot_name(number); }

std::vector<int> run_folder::snapshot_numbers() const {
    std::vector<int> numbers;
    for (const std::string& name : file_names()) {
        if (const auto number = snapshot_number(name)) numbers.push_back(*number);
    }
    std::ranges::sort(numbers);
    return numbers;
}

bool run_folder::holds_results() const {
    return std::ranges::any_of(file_names(), [&](const std::string& name) { return is_own_name(name); });
}

bool run_folder::owns(const std::string& file) const {
    const auto name = std::filesystem::path(file).filename();
    return is_own_name(name) &&
           !ask_root([&] { return io::would_replace(path_ / name, file) ? file : ""; }).empty();
}

std::string run_folder::set_aside(const std::string& file) const {
    return ask_root([&]() -> std::string {
        if (!std::filesystem::exists(file)) return "";
        std::string name = file + ".old";
        for (int copy = 2; std::filesystem::exists(name); ++copy) name = file + ".old" + std::to_string(copy);
        std::filesystem::rename(file, name);
        return name;
    });
}

void run_folder::remove(const std::string& file) const {
    io::together(comm_, [&] {
        if (io::rank_in(comm_) == 0) std::filesystem::remove(file);
    });
}

void run_folder::remove_drafts() const {
    for (const std::string& name : file_names()) {
        if (name.starts_with(".halofmm-")) remove(path_ / name);
    }
}

bool run_folder::is_own_name(const std::filesystem::path& name) const {
    if (name.extension() == ".xdmf") return snapshot_number(name.stem() += ".hdf5").has_value();
    return snapshot_number(name) || path_ / name == diagnostics_path() || path_ / name == structure_path() ||
           path_ / name == final_path();
}

std::vector<std::string> run_folder::file_names() const {
    std::istringstream listing(ask_root([&] {
        std::string names;
        for (const auto& entry : std::filesystem::directory_iterator(path_))
            names += entry.path().filename().string() + '/';
        return names;
    }));
    std::vector<std::string> names;
    for (std::string name; std::getline(listing, name, '/');) names.push_back(name);
    return names;
}

std::string run_folder::ask_root(const std::function<std::string()>& work) const {
    std::string answer;
    io::together(comm_, [&] {
        if (io::rank_in(comm_) == 0) answer = work();
    });
    io::broadcast(comm_, 0, answer);
    return answer;
}

}  // namespace halofmm::cli
