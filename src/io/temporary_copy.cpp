#include "src/io/temporary_copy.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/statvfs.h>

#include <cstdlib>
#include <optional>

#include <halofmm/errors.hpp>

#include "src/io/collective.hpp"

namespace halofmm::io {
namespace {

/// The ranks of one machine.
class machine_ranks {
public:
    explicit machine_ranks(MPI_Comm comm) {
        MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &comm_);
    }
    machine_ranks(const machine_ranks&) = delete;
    machine_ranks& operator=(const machine_ranks&) = delete;
    ~machine_ranks() { MPI_Comm_free(&comm_); }

    [[nodiscard]] MPI_Comm comm() const { return comm_; }

private:
    MPI_Comm comm_ = MPI_COMM_NULL;
};

/// Open on all ranks of a machine. It has no name once they have opened it, so it cannot be left behind.
descriptor make_temporary(MPI_Comm comm, MPI_Comm machine, const std::string& folder) {
    const bool maker = rank_in(machine) == 0;
    std::string path = folder + "/halofmm-XXXXXX";
    descriptor file;
    owned_name made;
    if (maker) file = descriptor(::mkostemp(path.data(), O_CLOEXEC));
    std::string reason = system_reason();
    if (file) made.path = path;

    broadcast(machine, 0, path);
    together(comm, [&] {
        if (!maker) file = descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
        if (!maker) reason = system_reason();
        if (!file)
            throw error(folder + ": a copy of the input cannot be kept there: " + reason + "; set TMPDIR");
    });
    return file;
}

/// Throws before a `copy` that has `size` bytes takes `more` than it may. A few megabytes of packed data can
/// stand for gigabytes, and the disk has other users.
void check_limit(const descriptor& copy, std::uint64_t size, std::uint64_t more, const std::string& name,
                 const std::string& folder) {
    const auto refuse_beyond = [&](std::uint64_t limit, const std::string& which) {
        if (size + more <= limit) return;
        throw error(name + ": its unpacked copy needs more than " + std::to_string(limit / 1000000) +
                    " MB, which is " + which + ", or give a plain file");
    };
    struct statvfs disk {};
    if (::fstatvfs(copy.get(), &disk) == 0 && disk.f_blocks > 0) {
        refuse_beyond((size + disk.f_bavail * disk.f_frsize) / 10 * 9,
                      "90% of the free space in " + folder + "; set TMPDIR to a larger disk");
    }
    rlimit files{};
    if (::getrlimit(RLIMIT_FSIZE, &files) == 0 && files.rlim_cur != RLIM_INFINITY)
        refuse_beyond(files.rlim_cur, "the largest file allowed; raise ulimit -f");
}

}  // namespace

input_file copy_to_each_machine(MPI_Comm comm, const std::string& name,
                                const std::function<std::string()>& next_piece, const start_check& check) {
    const char* const chosen = std::getenv("TMPDIR");
    const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
    const machine_ranks machine(comm);
    descriptor copy = make_temporary(comm, machine.comm(), folder);

    std::string piece;
    std::uint64_t size = 0;
    do {
        together(comm, [&] {
            if (rank_in(machine.comm()) == 0) {
                check_limit(copy, size, piece.size(), name, folder);
                write_all(copy, piece, "the copy of " + name + " in " + folder + " (see TMPDIR)");
            }
            const bool was_first = size == 0 && !piece.empty();
            size += piece.size();
            if (rank_in(comm) != 0) return;
            piece = next_piece();
            if (check && was_first && !piece.empty()) check(input_file(name, descriptor(::dup(copy.get()))));
        });
        broadcast(comm, 0, piece);
    } while (!piece.empty());

    std::optional<input_file> file;
    together(comm, [&] { file.emplace(name, std::move(copy)); });
    return std::move(*file);
}

}  // namespace halofmm::io
