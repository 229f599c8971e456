#include "src/io/npy_header.hpp"

#include <algorithm>
#include <bit>
#include <optional>

#include <halofmm/errors.hpp>

#include "src/io/array_columns.hpp"
#include "src/io/python_literal.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr char native_order = std::endian::native == std::endian::little ? '<' : '>';
constexpr std::int64_t longest_record = 1 << 24;  // in bytes

struct npy_type {
    std::int64_t size;
    std::optional<number_format> format{};  // none unless we read such numbers
};

/// As in "<f8", "|S10" and "<M8[ns]". None for Python objects, which are pickled and have no size.
std::optional<npy_type> npy_type_of(std::string_view code) {
    if (code.size() < 3) return std::nullopt;
    const char kind = code[1];
    const auto count = parse_count(code.substr(2, code.find('[', 2) - 2));
    if (!count || *count > longest_record || kind == 'O') return std::nullopt;
    const std::int64_t size = *count * (kind == 'U' ? 4 : 1);
    const bool whole = kind == 'i' || kind == 'u';
    const bool known = size == 4 || size == 8 || (whole && (size == 1 || size == 2));
    const bool ordered = code[0] == '<' || code[0] == '>' || (code[0] == '|' && size == 1);
    if (!known || !ordered || !(whole || kind == 'f')) return npy_type{size};
    return npy_type{size, number_format{size, code[0] == '>' ? std::endian::big : std::endian::little, whole,
                                        kind == 'i'}};
}

class npy_parser {
public:
    explicit npy_parser(const std::string& name) : name_(name) {}

    npy_header parse(std::string_view head) {
        const auto dictionary = parse_python_literal(dictionary_in(head));
        if (!dictionary) refuse("its .npy header is damaged");
        const auto value_of = [&](const std::string& key) -> const python_literal& {
            const python_literal* value = dictionary->value_of(key);
            if (value == nullptr) refuse("its .npy header has no " + key);
            return *value;
        };
        const python_literal& type = value_of("descr");
        const python_literal& shape = value_of("shape");
        const std::string_view order = value_of("fortran_order").text;
        if (order != "True" && order != "False") refuse("its .npy header has no fortran_order");

        header_.shape = extents_of(shape);
        const std::size_t width = width_of_shape(header_.shape);
        const bool structured = type.kind == python_literal::sequence;
        if (width == 0 || (structured && width > 1)) {
            header_.unfit = "holds an array of shape " + excerpt(shape.text) + ", not one row a particle";
        } else if (structured) {
            add_fields(type, "");
        } else {
            add_plain_row(type.text, width);
            header_.by_column = order == "True";
        }
        if (header_.unfit.empty() && header_.row_bytes == 0) header_.unfit = "holds an array without fields";
        if (!header_.unfit.empty()) header_.fields.clear();
        return header_;
    }

private:
    [[noreturn]] void refuse(const std::string& cause) const { throw input_error(name_ + ": " + cause); }

    std::string_view dictionary_in(std::string_view head) {
        const std::size_t version_at = npy_magic.size();
        const std::size_t length_at = version_at + 2;
        if (!head.starts_with(npy_magic)) refuse("does not start as a .npy file does");
        if (head.size() < length_at + 4) refuse("ends within its .npy header");
        const int version = static_cast<unsigned char>(head[version_at]);
        if (version < 1 || version > 3) refuse("has the unknown .npy version " + std::to_string(version));

        const std::size_t start = length_at + (version == 1 ? 2 : 4);
        const std::size_t length = version == 1 ? load<std::uint16_t>(&head[length_at], std::endian::little)
                                                : load<std::uint32_t>(&head[length_at], std::endian::little);
        if (start + length > std::min<std::size_t>(head.size(), longest_npy_header))
            refuse("its .npy header is cut short or longer than 64 KiB");
        header_.data_offset = static_cast<std::int64_t>(start + length);
        return head.substr(start, length);
    }

    [[nodiscard]] std::vector<std::int64_t> extents_of(const python_literal& shape) const {
        if (shape.kind != python_literal::sequence) refuse("its .npy header has no shape");
        std::vector<std::int64_t> extents;
        for (const python_literal& item : shape.items) {
            std::string_view digits = item.text;
            if (digits.ends_with('L')) digits.remove_suffix(1);  // Python 2
            const auto extent = parse_count(digits);
            if (!extent) refuse("claims the impossible shape " + excerpt(shape.text));
            extents.push_back(*extent);
        }
        return extents;
    }

    void add_plain_row(std::string_view code, std::size_t width) {
        const auto type = npy_type_of(code);
        if (!type || !type->format) {
            header_.unfit = "holds values of type " + excerpt(code) + ", not integers, float32 or float64";
            return;
        }
        header_.fields.push_back({"", 0, width, *type->format});
        header_.row_bytes = type->size * static_cast<std::int64_t>(width);
    }

    /// Each is (name, type) or (name, type, shape), where a name may be (title, name). Padding has no name.
    void add_fields(const python_literal& list, const std::string& prefix) {
        for (const python_literal& field : list.items) {
            if (field.items.size() < 2) refuse("its .npy header has the faulty field " + excerpt(field.text));
            const python_literal& label =
                field.items[0].items.empty() ? field.items[0] : field.items[0].items.back();
            const std::size_t first = header_.fields.size();
            const std::int64_t start = header_.row_bytes;
            add_field(label.text.empty() ? "" : prefix + std::string(label.text), field.items[1]);
            if (field.items.size() > 2) repeat(first, start, extents_of(field.items[2]));
        }
    }

    void add_field(const std::string& name, const python_literal& code) {
        if (code.kind == python_literal::sequence) return add_fields(code, name + '_');
        const auto type = npy_type_of(code.text);
        if (!type) {
            header_.unfit = "its field " + excerpt(name) + " has the type " + excerpt(code.text) +
                            ", which only Python can read; save the array without it";
            return;
        }
        if (!name.empty()) {
            header_.fields.push_back(
                {name, header_.row_bytes, type->format ? 1U : 0U, type->format.value_or(number_format{})});
        }
        end_row_at(header_.row_bytes + type->size);
    }

    /// Makes an array of the fields from the `first` on, which begin at the byte `start` of the row.
    void repeat(std::size_t first, std::int64_t start, const std::vector<std::int64_t>& shape) {
        const std::int64_t item = header_.row_bytes - start;
        for (const std::int64_t extent : shape)
            end_row_at(start + (header_.row_bytes - start) * std::min(extent, longest_record + 1));
        for (npy_field& field : std::span(header_.fields).subspan(first)) {
            const bool is_list = field.width == 1 && field.format.size == item && shape.size() == 1;
            field.width = is_list ? width_of_shape({1, shape[0]}) : 0;
        }
    }

    void end_row_at(std::int64_t bytes) {
        if (bytes > longest_record) refuse("has rows of more than 16 MiB");
        header_.row_bytes = bytes;
    }

    const std::string& name_;
    npy_header header_;
};

}  // namespace

npy_header parse_npy_start(std::string_view head, const std::string& name) {
    return npy_parser(name).parse(head);
}

npy_header parse_npy_header(std::string_view head, std::int64_t size, const std::string& name) {
    npy_header header = parse_npy_start(head, name);
    if (!header.unfit.empty()) return header;

    // Divide rather than multiply: the claimed size may overflow.
    const std::int64_t bytes = size - header.data_offset;
    if (bytes / header.row_bytes < header.rows()) {
        throw input_error(name + ": is cut short: its header claims " + counted(header.rows(), "row") +
                          ", but it holds " + std::to_string(bytes / header.row_bytes));
    }
    if (const std::int64_t rest = bytes - header.rows() * header.row_bytes; rest != 0) {
        throw input_error(name + ": goes on for " + counted(rest, "byte") +
                          " after its array; save one array to a file");
    }
    return header;
}

std::string npy_header_bytes(std::int64_t rows, std::int64_t columns) {
    constexpr std::size_t size = 128;  // a multiple of 64, as the format asks, with room for any shape
    std::string header(npy_magic);
    header += {1, 0, static_cast<char>(size - npy_magic.size() - 4), 0};
    header += std::string("{'descr': '") + native_order + "f8', 'fortran_order': False, 'shape': (" +
              std::to_string(rows) + ", " + std::to_string(columns) + "), }";
    header.resize(size - 1, ' ');
    return header + '\n';
}

}  // namespace halofmm::io
