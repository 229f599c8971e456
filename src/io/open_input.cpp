#include "src/io/open_input.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <optional>

#include <halofmm/errors.hpp>

#include "src/io/byte_stream.hpp"
#include "src/io/collective.hpp"

namespace halofmm::io {
namespace {

/// None for a file that can be read in place. Other devices than a terminal might never end.
descriptor open_if_sequential(const std::string& path, const std::string& name) {
    const auto checked = [&](int number) {
        if (number < 0) throw input_error(name + ": cannot be read: " + system_reason());
        return descriptor(number);
    };
    if (path == standard_input) return checked(::dup(STDIN_FILENO));
    descriptor source = checked(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status {};
    if (::fstat(source.get(), &status) != 0) checked(-1);
    const bool sequential = S_ISFIFO(status.st_mode) || ::isatty(source.get()) == 1 ||
                            input_file(path).head(std::ssize(gzip_magic)) == gzip_magic;
    return sequential ? std::move(source) : descriptor();
}

/// `source` is open on rank 0.
input_file copy_of_stream(MPI_Comm comm, descriptor source, const std::string& name, const start_check& check,
                          const progress_hook& progress) {
    std::optional<byte_stream> stream;
    const auto next_piece = [&] {
        if (!stream) stream.emplace(std::move(source), name);
        std::string piece = stream->next();
        if (const auto fraction = stream->fraction(); fraction && progress) progress("unpacking", *fraction);
        return piece;
    };
    return copy_to_each_machine(comm, name, next_piece, check);
}

}  // namespace

input_file open_input(MPI_Comm comm, const std::string& path, const start_check& check,
                      const progress_hook& progress) {
    const std::string name = path == standard_input ? "standard input" : path;
    descriptor source;
    together(comm, [&] {
        if (rank_in(comm) == 0) source = open_if_sequential(path, name);
    });
    if (sum_over(comm, source ? 1 : 0) > 0)
        return copy_of_stream(comm, std::move(source), name, check, progress);

    std::optional<input_file> file;
    together(comm, [&] { file.emplace(path); });

    // Ranks that see different files under one name would cut their shares differently.
    std::string size = std::to_string(file->size());
    broadcast(comm, 0, size);
    together(comm, [&] {
        if (size != std::to_string(file->size())) file->refuse("is not the same file on every rank");
    });
    return std::move(*file);
}

}  // namespace halofmm::io
