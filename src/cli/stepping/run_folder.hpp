#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "src/io/descriptor.hpp"

namespace halofmm::cli {

/// The folder of a run, which no other run can use while this object lives. Files with names that a run does
/// not write are left alone. Calls are collective, except those that return a path.
class run_folder {
public:
    /// Makes the folder if need be. Throws input_error if it cannot be written or is in use.
    run_folder(MPI_Comm comm, const std::string& path);
    run_folder(const run_folder&) = delete;
    run_folder& operator=(const run_folder&) = delete;
    /// Removes a folder that it made and that stayed empty.
    ~run_folder();

    [[nodiscard]] std::string path() const { return path_; }
    [[nodiscard]] std::string snapshot_path(int number) const;
    [[nodiscard]] std::string diagnostics_path() const { return path_ / "diagnostics.csv"; }
    [[nodiscard]] std::string structure_path() const { return path_ / "structure.csv"; }
    [[nodiscard]] std::string final_path() const { return path_ / "final.npy"; }

    /// Ascending.
    [[nodiscard]] std::vector<int> snapshot_numbers() const;
    [[nodiscard]] bool holds_results() const;
    /// Whether a run here writes `file`.
    [[nodiscard]] bool owns(const std::string& file) const;

    /// Renames `file`, if it exists, so that the run will not replace it. Returns the new name, or none.
    [[nodiscard]] std::string set_aside(const std::string& file) const;
    void remove(const std::string& file) const;
    /// Removes the unfinished files of a run that was killed.
    void remove_drafts() const;

private:
    void make_and_lock();
    [[nodiscard]] bool is_own_name(const std::filesystem::path& name) const;
    [[nodiscard]] std::vector<std::string> file_names() const;
    /// Runs `work` on rank 0 and gives its answer to all.
    std::string ask_root(const std::function<std::string()>& work) const;

    MPI_Comm comm_;
    std::filesystem::path path_;
    bool made_ = false;    // on rank 0
    io::descriptor lock_;  // on rank 0
};

}  // namespace halofmm::cli
