#include "src/io/formats.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <halofmm/errors.hpp>

#include "src/io/byte_stream.hpp"
#include "src/io/collective.hpp"
#include "src/io/datasets.hpp"
#include "src/io/gadget_binary.hpp"
#include "src/io/gadget_hdf5.hpp"
#include "src/io/hdf5_table.hpp"
#include "src/io/npy.hpp"
#include "src/io/npy_header.hpp"
#include "src/io/npz.hpp"
#include "src/io/open_input.hpp"
#include "src/io/pqr.hpp"
#include "src/io/snapshot_files.hpp"
#include "src/io/strings.hpp"
#include "src/io/text_table.hpp"
#include "src/io/tipsy.hpp"
#include "src/io/vtk_input.hpp"
#include "src/io/vtk_xml.hpp"
#include "src/io/zip.hpp"

namespace halofmm::io {
namespace {

using namespace std::string_view_literals;

/// Either a table or a snapshot.
struct input_format {
    std::function<table(MPI_Comm, const input_file&, const column_request&)> read_table{};
    void (*check_start)(const input_file&, const column_request&) = nullptr;
    snapshot_format snapshot = nullptr;
};

struct foreign_format {
    std::string_view magic;
    const char* advice;
};

constexpr std::array foreign_formats{
    foreign_format{gzip_magic, "is compressed twice; unpack it first"},
    foreign_format{"BZh91AY", "is compressed with bzip2; pipe it in through bzcat"},
    foreign_format{"\xFD"
                   "7zXZ",
                   "is compressed with xz; pipe it in through xzcat"},
    foreign_format{"\x28\xB5\x2F\xFD", "is compressed with zstd; pipe it in through zstdcat"},
    foreign_format{zip_magic, "is a zip archive, such as .xlsx, but no .npz; unpack it, or save it as CSV"},
    foreign_format{"\xFF\xFE\0\0"sv, "is in UTF-32; save it as UTF-8"},
    foreign_format{"\0\0\xFE\xFF"sv, "is in UTF-32; save it as UTF-8"},
    foreign_format{"# vtk DataFile",
                   "is a legacy VTK file, which is written but not read; save it as .vtu or .vtp"},
};

/// The signature may follow a user block of 512, 1024, 2048, … bytes.
bool is_hdf5(const input_file& file) {
    constexpr std::string_view signature = "\x89HDF\r\n\x1A\n";
    for (std::int64_t at = 0; at < file.size(); at = std::max<std::int64_t>(512, 2 * at)) {
        if (file.bytes_at(at, std::ssize(signature)) == signature) return true;
    }
    return false;
}

input_format hdf5_format_of(const input_file& file) {
    if (file.is_copy()) file.refuse("HDF5 cannot be read from a pipe or through gzip; give the plain file");
    if (blaming_the_file([&] { return is_gadget_hdf5(hdf5::file::open(file.path())); }))
        return {.snapshot = open_gadget_hdf5};
    return {read_hdf5_table};
}

input_format format_of(const input_file& file, const column_request& request, const progress_hook& progress) {
    const std::string head = file.head(16);
    if (head.empty()) file.refuse("is empty");
    if (head.starts_with(npy_magic)) return {read_npy, check_npy_start};
    if (starts_as_npz(file)) {
        return {[&progress](MPI_Comm comm, const input_file& archive, const column_request& columns) {
            return read_npz(comm, archive, columns, progress);
        }};
    }
    if (is_tipsy(file)) return {.snapshot = open_tipsy};
    if (is_gadget_binary(file)) return {.snapshot = open_gadget_binary};
    for (const auto& format : foreign_formats) {
        if (head.starts_with(format.magic)) file.refuse(format.advice);
    }
    if (is_hdf5(file)) return hdf5_format_of(file);
    if (starts_as_vtk_xml(file)) return {read_vtk};

    const std::string& path = file.path();
    const std::string extension =
        extension_of(extension_of(path) == ".gz" ? path.substr(0, path.rfind('.')) : path);
    if (extension == ".npy") file.refuse("does not start as a .npy file does");
    if (extension == ".pqr" || (request.given.empty() && starts_as_pqr(file)))
        return {read_pqr, check_pqr_start};
    return {read_text_table, check_text_start};
}

void refuse_unless_finite(MPI_Comm comm, const input_file& file, const table& share) {
    const std::int64_t first_row = sum_over_lower_ranks(comm, static_cast<std::int64_t>(share.rows()));
    together(comm, [&] {
        const auto bad =
            std::ranges::find_if_not(share.values, [](double value) { return std::isfinite(value); });
        if (bad == share.values.end()) return;
        const std::size_t at = bad - share.values.begin();
        file.refuse("row " + std::to_string(first_row + at / share.width()) +
                    " (counted from 0): " + share.columns[at % share.width()] + " is " +
                    (std::isnan(*bad) ? "NaN" : "infinite") + ", not a finite number");
    });
}

}  // namespace

table read_table(MPI_Comm comm, const std::string& path, const column_request& request,
                 const progress_hook& progress) {
    std::string found = rank_in(comm) == 0 && path != standard_input ? first_file_of(path) : path;
    broadcast(comm, 0, found);
    const auto check_start = [&](const input_file& start) {
        if (const auto check = format_of(start, request, progress).check_start) check(start, request);
    };
    const input_file file = open_input(comm, found, check_start, progress);
    input_format format;
    together(comm, [&] {
        format = format_of(file, request, progress);
        if (found != path && format.snapshot == nullptr)
            throw input_error(path + ": there is no such file, and " + found + " is no snapshot");
    });

    table share = format.snapshot != nullptr ? read_snapshot(comm, file, format.snapshot, request)
                                             : format.read_table(comm, file, request);
    refuse_unless_finite(comm, file, share);
    share.values.shrink_to_fit();
    return share;
}

}  // namespace halofmm::io
