#include "src/io/npy.hpp"

#include <algorithm>

#include "src/io/collective.hpp"
#include "src/io/npy_header.hpp"

namespace halofmm::io {
namespace {

/// Appends the columns at `places` of some rows to `share`. `raw` is scratch space.
void read_rows(const input_file& file, const npy_header& header, const std::vector<std::size_t>& places,
               range rows, std::vector<char>& raw, table& share) {
    const std::int64_t count = rows.end - rows.begin;
    const std::int64_t item = header.format.size;
    const std::int64_t stride = header.fortran_order ? item : header.columns * item;
    raw.resize(count * stride);
    if (!header.fortran_order) file.read(header.data_offset + rows.begin * stride, raw);

    const std::size_t start = share.values.size();
    share.values.resize(start + count * share.width());
    for (std::size_t c = 0; c < places.size(); ++c) {
        const auto place = static_cast<std::int64_t>(places[c]);
        if (header.fortran_order)
            file.read(header.data_offset + (place * header.rows + rows.begin) * item, raw);
        const char* from = raw.data() + (header.fortran_order ? 0 : place * item);
        for (std::int64_t i = 0; i < count; ++i, from += stride) {
            share.values[start + i * share.width() + c] = header.format.value(from);
        }
    }
}

}  // namespace

table read_npy(MPI_Comm comm, const input_file& file, const column_request& request) {
    table share;
    together(comm, [&] {
        const npy_header header = read_npy_header(file);
        const column_choice chosen = choose_array_columns(file, request, header.columns);
        share = chosen.empty_table();
        const range rows = share_of({0, header.rows}, comm);
        share.values.reserve((rows.end - rows.begin) * share.width());

        constexpr std::int64_t piece = 1 << 19;  // bytes; no row is longer
        const std::int64_t step = piece / (header.columns * header.format.size);
        std::vector<char> raw;
        for (std::int64_t row = rows.begin; row < rows.end; row += step) {
            read_rows(file, header, chosen.places, {row, std::min(row + step, rows.end)}, raw, share);
        }
    });
    return share;
}

void write_npy(const output_file& file, const table& share) {
    const std::int64_t rows = sum_over(file.comm(), static_cast<std::int64_t>(share.rows()));
    file.write(npy_header_bytes(rows, std::ssize(share.columns)), [&](const byte_sink& sink) {
        sink({reinterpret_cast<const char*>(share.values.data()), share.values.size() * sizeof(double)});
    });
}

}  // namespace halofmm::io
