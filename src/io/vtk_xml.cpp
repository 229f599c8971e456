#include "src/io/vtk_xml.hpp"

#include <algorithm>
#include <boost/property_tree/xml_parser.hpp>
#include <sstream>

#include "src/io/array_columns.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

using xml_node = boost::property_tree::ptree;

constexpr std::string_view xml_space = " \t\r\n";

/// Goes through a file that may be larger than the memory.
class xml_scanner {
public:
    explicit xml_scanner(const input_file& file) : file_(file) {}

    [[nodiscard]] std::int64_t offset() const { return offset_; }

    /// Moves on to the next `mark`, and returns the range that is not white space on the way.
    range text_before(char mark) {
        range text{offset_, offset_};
        for (bool found = false; !found;) {
            const std::string_view part = ahead().substr(0, ahead().find(mark));
            found = part.size() < ahead().size();
            if (const std::size_t first = part.find_first_not_of(xml_space);
                first != std::string_view::npos) {
                if (text.begin == text.end) text.begin = offset_ + static_cast<std::int64_t>(first);
                text.end = offset_ + static_cast<std::int64_t>(part.find_last_not_of(xml_space)) + 1;
            }
            offset_ += std::ssize(part);
        }
        return text;
    }

    /// From < to >, which a comment or a value in quotes may hold too.
    std::string take_tag() {
        constexpr std::size_t longest = 1 << 20;
        std::string tag;
        for (char quote = 0; tag.size() < longest;) {
            const char next = ahead()[0];
            ++offset_;
            tag += next;
            if (tag.starts_with("<!--")) {
                if (tag.ends_with("-->")) return tag;
            } else if (next == quote || (quote == 0 && (next == '"' || next == '\''))) {
                quote = next == quote ? '\0' : next;
            } else if (next == '>' && quote == 0) {
                return tag;
            }
        }
        file_.refuse("its XML has a tag of more than 1 MiB");
    }

private:
    /// Never empty.
    std::string_view ahead() {
        constexpr std::int64_t piece = 1 << 16;
        if (offset_ == buffer_offset_ + std::ssize(buffer_)) {
            buffer_offset_ = offset_;
            buffer_ = file_.bytes_at(offset_, piece);
            if (buffer_.empty()) file_.refuse("is cut short or damaged: it ends within its XML");
        }
        return std::string_view(buffer_).substr(offset_ - buffer_offset_);
    }

    const input_file& file_;
    std::int64_t offset_ = 0;
    std::int64_t buffer_offset_ = 0;
    std::string buffer_;
};

std::string attribute_of(const xml_node& node, const std::string& name, const std::string& otherwise = "") {
    return node.get("<xmlattr>." + name, otherwise);
}

/// As in "Float32" and "UInt8". None for strings and bits.
std::optional<number_format> vtk_format_of(const std::string& type, std::endian order) {
    if (!is_among(type, "Float32 Float64 Int8 Int16 Int32 Int64 UInt8 UInt16 UInt32 UInt64"))
        return std::nullopt;
    return number_format{std::stoi(type.substr(type.find_first_of("1368"))) / 8, order, type[0] != 'F',
                         type[0] == 'I'};
}

class vtk_describer {
public:
    vtk_describer(const input_file& file, const xml_node& root)
        : file_(file),
          root_(root),
          order_(attribute_of(root, "byte_order") == "BigEndian" ? std::endian::big : std::endian::little) {}

    [[nodiscard]] vtk_description describe() const {
        const std::string kind = attribute_of(root_, "type");
        if (kind != "UnstructuredGrid" && kind != "PolyData") {
            file_.refuse("is a VTK file of the type " + excerpt(kind) +
                         ", which is not read; save its points in one .vtu or .vtp file");
        }
        const std::string compressor = attribute_of(root_, "compressor");
        if (!compressor.empty() && compressor != "vtkZLibDataCompressor") {
            file_.refuse("is compressed with " + excerpt(compressor) +
                         ", which is not read; save it with zlib or without compression");
        }
        const std::string sizes = attribute_of(root_, "header_type", "UInt32");
        if (sizes != "UInt32" && sizes != "UInt64")
            file_.refuse("has the unknown header_type " + excerpt(sizes));
        const std::string order = attribute_of(root_, "byte_order", "LittleEndian");
        if (order != "LittleEndian" && order != "BigEndian")
            file_.refuse("has the unknown byte_order " + excerpt(order));

        vtk_description found{{sizes == "UInt32" ? 4 : 8, order_, true}, !compressor.empty()};
        for (const auto& [tag, node] : child_of(root_, kind)) {
            if (tag == "Piece" && count_in(node, "NumberOfPoints") > 0)
                found.pieces.push_back(piece_of(node));
        }
        if (found.pieces.empty()) file_.refuse("holds no particles");
        return found;
    }

private:
    [[nodiscard]] const xml_node& child_of(const xml_node& node, const std::string& tag) const {
        const auto child = node.find(tag);
        if (child == node.not_found()) file_.refuse("its XML lacks an element " + tag);
        return child->second;
    }

    [[nodiscard]] std::int64_t count_in(const xml_node& node, const std::string& name,
                                        const std::string& otherwise = "") const {
        const std::string text = attribute_of(node, name, otherwise);
        const auto count = parse_count(trimmed(text));
        // No file of this size can hold more.
        if (!count || *count / best_deflation > file_.size())
            file_.refuse("is cut short or damaged: its " + name + " is " + excerpt(text));
        return *count;
    }

    [[nodiscard]] vtk_piece piece_of(const xml_node& node) const {
        vtk_piece piece{count_in(node, "NumberOfPoints"),
                        {array_of(child_of(child_of(node, "Points"), "DataArray"))}};
        if (piece.arrays[0].width != 3) file_.refuse("its Points do not have three coordinates");
        if (node.count("PointData") == 0) return piece;
        for (const auto& [tag, array] : child_of(node, "PointData")) {
            if (tag == "DataArray" || tag == "Array") piece.arrays.push_back(array_of(array));
        }
        return piece;
    }

    [[nodiscard]] vtk_array array_of(const xml_node& node) const {
        vtk_array array{attribute_of(node, "Name")};
        const auto format = vtk_format_of(attribute_of(node, "type"), order_);
        if (!format) return array;
        array.format = *format;
        array.width = width_of_shape({1, count_in(node, "NumberOfComponents", "1")});

        const std::string place = attribute_of(node, "format", "ascii");
        if (place == "appended") {
            const xml_node& appended = child_of(root_, "AppendedData");
            array.encoding =
                attribute_of(appended, "encoding") == "raw" ? vtk_encoding::raw : vtk_encoding::base64;
            array.bytes = {text_of(appended).begin + count_in(node, "offset"), file_.size()};
        } else if (place == "ascii" || place == "binary") {
            array.encoding = place == "ascii" ? vtk_encoding::ascii : vtk_encoding::base64;
            array.bytes = text_of(node);
        } else {
            file_.refuse("its array " + excerpt(array.name) + " has the unknown format " + excerpt(place));
        }
        return array;
    }

    /// The first, if comments or elements divide it.
    static range text_of(const xml_node& node) {
        range text;
        std::istringstream(node.data()) >> text.begin >> text.end;
        return text;
    }

    const input_file& file_;
    const xml_node& root_;
    std::endian order_;
};

std::string outline_of_text(range text) {
    return text.begin == text.end ? "" : std::to_string(text.begin) + ' ' + std::to_string(text.end) + ' ';
}

}  // namespace

bool starts_as_vtk_xml(const input_file& file) {
    const std::string head = file.head(1 << 12);
    const std::size_t first = head.find_first_not_of("\xEF\xBB\xBF \t\r\n");
    return first != std::string::npos && head[first] == '<' && head.find("<VTKFile") != std::string::npos;
}

std::string vtk_outline(const input_file& file) {
    constexpr int deepest = 32;  // the parser recurses
    constexpr std::size_t longest = 1 << 28;
    xml_scanner scanner(file);
    scanner.text_before('<');
    std::string outline;
    for (int depth = 0; depth <= deepest && outline.size() < longest;) {
        const std::string tag = scanner.take_tag();
        if (tag[1] != '!' && tag[1] != '?') {
            outline += tag;
            depth += tag[1] == '/' ? -1 : tag.ends_with("/>") ? 0 : 1;
            if (depth <= 0) return outline;
        }
        if (tag.starts_with("<AppendedData") && !tag.ends_with("/>")) {  // raw bytes are no XML
            scanner.text_before('_');
            return outline + outline_of_text({scanner.offset() + 1, file.size() + 1}) +
                   "</AppendedData></VTKFile>";
        }
        outline += outline_of_text(scanner.text_before('<'));
    }
    file.refuse("its XML is too deeply nested or too long");
}

vtk_description describe_vtk(const input_file& file, const std::string& outline) {
    xml_node tree;
    try {
        std::istringstream text(outline);
        boost::property_tree::read_xml(text, tree);
    } catch (const boost::property_tree::xml_parser_error& fault) {
        file.refuse("its XML is damaged: " + fault.message());
    }
    if (tree.count("VTKFile") == 0) file.refuse("its XML lacks an element VTKFile");
    return vtk_describer(file, tree.get_child("VTKFile")).describe();
}

}  // namespace halofmm::io
