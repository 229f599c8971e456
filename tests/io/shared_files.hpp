#pragma once

#include <gtest/gtest.h>
#include <mpi.h>

#include <optional>
#include <string>
#include <vector>

#include <halofmm/errors.hpp>

#include "src/io/collective.hpp"
#include "src/io/formats.hpp"
#include "tests/common/scratch_folder.hpp"
#include "tests/io/sample_files.hpp"

namespace halofmm::test {

inline io::column_request particle_columns(const io::names& given = {}) {
    return {.wanted = {"x", "y", "z", "q"}, .given = given};
}

/// The text of the `Error` that `work` throws, without the rank that met it.
template <class Error = input_error, class Work>
std::string thrown_by(Work work) {
    try {
        work();
    } catch (const Error& failure) {
        const std::string text = failure.what();
        return text.substr(0, text.rfind(" (on rank "));
    }
    return "nothing was thrown";
}

inline testing::AssertionResult mentions(const std::string& message, const std::string& part) {
    if (message.find(part) != std::string::npos) return testing::AssertionSuccess();
    return testing::AssertionFailure() << '"' << message << "\" lacks \"" << part << '"';
}

/// A folder that all ranks see. Every call but `path` is collective.
class shared_files : public testing::Test {
protected:
    shared_files() {
        if (root) folder = owner_.emplace().path();
        io::broadcast(comm, 0, folder);
    }
    ~shared_files() override { MPI_Barrier(comm); }

    [[nodiscard]] std::string path(const std::string& name) const { return folder + '/' + name; }

    /// Runs `work` on rank 0 while the others wait.
    template <class Work>
    void on_root(Work work) const {
        MPI_Barrier(comm);
        if (root) work();
        MPI_Barrier(comm);
    }

    void put(const std::string& name, std::string_view bytes) const {
        on_root([&] {
            std::filesystem::remove(path(name));  // some file systems flush a file that is truncated
            write_file(path(name), bytes);
        });
    }

    [[nodiscard]] std::string save(const std::string& name, std::string_view bytes) const {
        put(name, bytes);
        return path(name);
    }

    /// The values of all shares, in rank order.
    [[nodiscard]] std::vector<double> gathered(const io::table& share) const {
        const std::int64_t size = std::ssize(share.values);
        std::vector<double> all(io::sum_over(comm, size));
        std::copy(share.values.begin(), share.values.end(),
                  all.begin() + io::sum_over_lower_ranks(comm, size));
        MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_DOUBLE, MPI_SUM, comm);
        return all;
    }

    [[nodiscard]] std::vector<double> read(const std::string& name, std::string_view bytes,
                                           const io::column_request& request = particle_columns()) const {
        return gathered(io::read_table(comm, save(name, bytes), request));
    }

    [[nodiscard]] std::string refusal(const std::string& name, std::string_view bytes,
                                      const io::column_request& request = particle_columns()) const {
        return refusal_of(save(name, bytes), request);
    }

    [[nodiscard]] std::string refusal_of(const std::string& file,
                                         const io::column_request& request = particle_columns()) const {
        return thrown_by([&] { io::read_table(comm, file, request); });
    }

    MPI_Comm comm = MPI_COMM_WORLD;
    bool root = io::rank_in(comm) == 0;
    std::string folder;

private:
    std::optional<scratch_folder> owner_;
};

}  // namespace halofmm::test
