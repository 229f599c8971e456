#include "src/io/binary.hpp"

#include <vector>

namespace halofmm::io {

void binary_rows::read(const input_file& file, std::int64_t first_row, std::span<double> values) const {
    const std::int64_t rows = std::ssize(values) / width;
    if (rows == 0) return;
    std::vector<char> raw((rows - 1) * stride + width * format.size);
    file.read(offset + first_row * stride, raw);
    for (std::int64_t row = 0; row < rows; ++row) {
        for (std::int64_t c = 0; c < width; ++c)
            values[row * width + c] = format.value(&raw[row * stride + c * format.size]);
    }
}

void read_records(const byte_reader& read, std::int64_t size, range records,
                  std::span<const record_field> fields, table& share, std::size_t first_row) {
    constexpr std::int64_t piece = 1 << 19;  // bytes
    const std::int64_t step = std::max<std::int64_t>(piece / size, 1);
    std::vector<char> raw;
    for (std::int64_t first = records.begin; first < records.end; first += step) {
        const std::int64_t count = std::min(step, records.end - first);
        raw.resize(count * size);
        read(first * size, raw);
        double* const rows = &share.values[(first_row + first - records.begin) * share.width()];
        for (const record_field& field : fields) {
            for (std::int64_t i = 0; i < count; ++i)
                rows[i * share.width() + field.column] = field.format.value(&raw[i * size + field.offset]);
        }
    }
}

}  // namespace halofmm::io
