#include "src/io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <exception>
#include <vector>

#include "src/io/collective.hpp"

namespace halofmm::io {
namespace {

constexpr std::size_t longest_message = 1 << 20;

/// Renaming a file over /dev/null, or over the file behind /dev/stdout, would not write to it.
descriptor open_if_stream(const std::string& path) {
    const auto checked = [&](int number) {
        check_writable(number >= 0, path);
        return descriptor(number);
    };
    if (path == output_file::standard_output) return checked(::dup(STDOUT_FILENO));
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0) return descriptor();
    for (const int number : {STDOUT_FILENO, STDERR_FILENO}) {
        struct stat open {};
        const bool same =
            ::fstat(number, &open) == 0 && open.st_dev == status.st_dev && open.st_ino == status.st_ino;
        if (same) return checked(::dup(number));
    }
    return S_ISREG(status.st_mode) ? descriptor() : checked(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
}

/// Synchronous sends, so that pieces do not pile up on rank 0.
void send_pieces(MPI_Comm comm, std::string_view bytes) {
    while (!bytes.empty()) {
        const std::string_view piece = bytes.substr(0, longest_message);
        MPI_Ssend(piece.data(), static_cast<int>(piece.size()), MPI_CHAR, 0, 0, comm);
        bytes.remove_prefix(piece.size());
    }
}

/// An empty message ends a rank's pieces.
void receive_pieces(MPI_Comm comm, const byte_sink& sink) {
    std::vector<char> piece(longest_message);
    for (int rank = 1; rank < ranks_in(comm);) {
        MPI_Status status;
        int count = 0;
        MPI_Recv(piece.data(), static_cast<int>(piece.size()), MPI_CHAR, rank, 0, comm, &status);
        MPI_Get_count(&status, MPI_CHAR, &count);
        sink({piece.data(), static_cast<std::size_t>(count)});
        if (count == 0) ++rank;
    }
}

}  // namespace

output_file::output_file(MPI_Comm comm, std::string path) : comm_(comm), path_(std::move(path)) {
    together(comm_, [&] {
        if (rank_in(comm_) == 0) stream_ = open_if_stream(path_);
    });
    streamed_ = sum_over(comm_, stream_ ? 1 : 0) > 0;
    check_room(1);
}

void output_file::check_room(std::int64_t bytes) const {
    if (!streamed_) draft(comm_, path_).reserve(bytes);
}

void output_file::write(const std::vector<file_section>& sections) const {
    std::vector<byte_source> mine;
    mine.reserve(sections.size());
    for (const file_section& section : sections) {
        mine.emplace_back([&](const byte_sink& sink) {
            if (rank_in(comm_) == 0) sink(section.head);
            if (section.share) section.share(sink);
        });
    }
    if (!streamed_) return write_side_by_side(mine);
    for (const byte_source& bytes : mine) write_through_root(bytes);
}

void output_file::write_side_by_side(const std::vector<byte_source>& sections) const {
    draft file(comm_, path_);
    std::int64_t start = 0;
    for (const byte_source& bytes : sections) {
        // Making text twice, first only to measure it, saves holding it. The last share's size is known in
        // time once it is written.
        std::optional<std::int64_t> size;
        together(comm_, [&] {
            if (rank_in(comm_) + 1 == ranks_in(comm_)) return;
            size = 0;
            bytes([&](std::string_view piece) { *size += std::ssize(piece); });
        });
        const std::int64_t offset = start + sum_over_lower_ranks(comm_, size.value_or(0));
        std::int64_t written = 0;
        together(comm_, [&] { written = file.write(offset, size, bytes); });
        start += sum_over(comm_, written);
    }
    file.publish();
}

void output_file::write_through_root(const byte_source& bytes) const {
    // After a failure the exchange still runs to its end, so that no rank is left waiting.
    std::exception_ptr failure;
    const auto attempt = [&](const auto& step) {
        try {
            if (!failure) step();
        } catch (const std::exception&) {
            failure = std::current_exception();
        }
    };
    if (rank_in(comm_) == 0) {
        const std::string name = path_ == standard_output ? "standard output" : path_;
        const byte_sink put = [&](std::string_view piece) {
            attempt([&] { write_all(stream_, piece, name); });
        };
        attempt([&] { bytes(put); });
        receive_pieces(comm_, put);
    } else {
        attempt([&] { bytes([&](std::string_view piece) { send_pieces(comm_, piece); }); });
        MPI_Ssend(nullptr, 0, MPI_CHAR, 0, 0, comm_);
    }
    together(comm_, [&] {
        if (failure) std::rethrow_exception(failure);
    });
}

}  // namespace halofmm::io
