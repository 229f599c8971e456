#include "src/io/npy.hpp"

#include "src/io/collective.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

array_choice choose_in_npy(const input_file& file, const column_request& request, const npy_header& header) {
    if (!header.unfit.empty()) file.refuse(header.unfit);
    const std::vector<stored_array> arrays = arrays_in_npy(header, "");
    if (header.shape.size() == 1 && arrays.size() == 1 && arrays[0].name.empty())
        file.refuse("holds an array of shape '(" + std::to_string(header.rows()) +
                    ",)', not one row a particle");
    return choose_among_arrays(file, request, arrays, "a structured array");
}

}  // namespace

std::vector<stored_array> arrays_in_npy(const npy_header& header, const std::string& name) {
    if (header.fields.empty()) return {{name}};
    std::vector<stored_array> arrays;
    arrays.reserve(header.fields.size());
    for (const npy_field& field : header.fields)
        arrays.push_back({field.name.empty() ? name : field.name, header.rows(), field.width});
    return arrays;
}

void read_npy_rows(const input_file& file, std::int64_t start, const npy_header& header,
                   std::span<const std::vector<component_use>> uses, range rows, table& share) {
    const auto from = [&](std::int64_t skipped) {
        return [&file, base = start + header.data_offset + skipped](
                   std::int64_t offset, std::span<char> bytes) { file.read(base + offset, bytes); };
    };
    std::vector<record_field> in_rows;
    for (std::size_t f = 0; f < header.fields.size(); ++f) {
        const number_format& format = header.fields[f].format;
        for (const auto [component, column] : uses[f]) {
            const std::int64_t offset =
                header.fields[f].offset + static_cast<std::int64_t>(component) * format.size;
            if (header.by_column) {
                read_records(from(offset * header.rows()), format.size, rows,
                             std::array{record_field{0, format, column}}, share);
            } else {
                in_rows.push_back({offset, format, column});
            }
        }
    }
    if (!in_rows.empty()) read_records(from(0), header.row_bytes, rows, in_rows, share);
}

void check_npy_start(const input_file& start, const column_request& request) {
    choose_in_npy(start, request, parse_npy_start(start.head(longest_npy_header), start.path()));
}

table read_npy(MPI_Comm comm, const input_file& file, const column_request& request) {
    table share;
    together(comm, [&] {
        const npy_header header = parse_npy_header(file.head(longest_npy_header), file.size(), file.path());
        const array_choice choice = choose_in_npy(file, request, header);
        const range rows = share_of({0, choice.rows}, comm);
        share = choice.share;
        share.values.resize((rows.end - rows.begin) * share.width());
        read_npy_rows(file, 0, header, choice.uses, rows, share);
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
