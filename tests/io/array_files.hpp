// Zip archives and VTK's XML files, built from the formats' descriptions and without the code under test.
#pragma once

#include <utility>

#include "tests/io/sample_files.hpp"

namespace halofmm::test {

using named_files = std::vector<std::pair<std::string, std::string>>;

inline std::string npy_of(const std::vector<double>& values, const std::string& shape) {
    return npy_start("'<f8'", shape) + number_bytes<double>(values);
}

template <class Number, class... Values>
std::string bytes_as(Values... values) {
    return number_bytes<Number>({static_cast<double>(values)...});
}

struct zip_style {
    bool deflated = false;
    bool wide = false;  ///< with the records that an archive beyond 4 GiB has
};

inline std::string zip_file(const named_files& members, const zip_style& style = {}) {
    constexpr std::size_t elsewhere = 0xFFFFFFFF;
    const auto narrow = [&](std::size_t number) { return style.wide ? elsewhere : number; };
    std::string bytes;
    std::string directory;
    for (const auto& [name, content] : members) {
        const std::string gzip = gzipped(content);  // 10 bytes, the deflated data, their checksum and size
        const std::string data = style.deflated ? gzip.substr(10, gzip.size() - 18) : content;
        const std::string extra = style.wide
                                      ? bytes_as<std::uint16_t>(1, 24) +
                                            bytes_as<std::uint64_t>(content.size(), data.size(), bytes.size())
                                      : "";
        const std::string common = bytes_as<std::uint16_t>(45, 0, style.deflated ? 8 : 0, 0, 33) +
                                   gzip.substr(gzip.size() - 8, 4) +
                                   bytes_as<std::uint32_t>(narrow(data.size()), narrow(content.size())) +
                                   bytes_as<std::uint16_t>(name.size(), extra.size());
        directory.append("PK\1\2" + bytes_as<std::uint16_t>(45)).append(common);
        directory.append(bytes_as<std::uint16_t>(0, 0, 0) + bytes_as<std::uint32_t>(0, narrow(bytes.size())))
            .append(name + extra);
        bytes.append("PK\3\4" + common).append(name + extra).append(data);
    }
    const std::size_t count = members.size();
    const std::string wide_end = "PK\6\6" + bytes_as<std::uint64_t>(44) +
                                 bytes_as<std::uint16_t>(45, 45, 0, 0, 0, 0) +
                                 bytes_as<std::uint64_t>(count, count, directory.size(), bytes.size()) +
                                 "PK\6\7" + bytes_as<std::uint32_t>(0, bytes.size() + directory.size(), 0, 1);
    return bytes + directory + (style.wide ? wide_end : "") + "PK\5\6" +
           bytes_as<std::uint16_t>(0, 0, count, count) +
           bytes_as<std::uint32_t>(directory.size(), narrow(bytes.size())) + bytes_as<std::uint16_t>(0);
}

inline std::string base64(std::string_view bytes) {
    constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    for (std::size_t at = 0; at < bytes.size(); at += 3) {
        std::size_t bits = 0;
        for (std::size_t i = at; i < at + 3; ++i)
            bits = bits << 8 | (i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0);
        for (std::size_t i = 0; i < 4; ++i)
            text += at + i <= bytes.size() ? digits[bits >> (18 - 6 * i) & 63] : '=';
    }
    return text;
}

struct vtk_style {
    std::string format = "appended";
    bool raw = false;
    bool compressed = false;
    bool wide = false;   ///< UInt64 and Float64, not UInt32 and Float32
    bool apart = false;  ///< in base64, the size is encoded by itself
    std::endian order = std::endian::little;
};

inline std::string vtk_data(const std::vector<double>& values, const vtk_style& style) {
    constexpr std::size_t block = 40;
    std::string data;
    if (style.format == "ascii") {
        for (const double value : values) data += std::to_string(value) + "\n ";
        return data;
    }
    const std::string plain = real_bytes(values, style.wide, style.order);
    std::vector<double> sizes{static_cast<double>(plain.size())};
    if (style.compressed) sizes = {0, block, static_cast<double>(plain.size() % block)};
    for (std::size_t at = 0; style.compressed && at < plain.size(); at += block, ++sizes[0]) {
        std::array<Bytef, 2 * block> packed{};
        uLongf size = packed.size();
        ::compress(packed.data(), &size, reinterpret_cast<const Bytef*>(&plain[at]),
                   std::min(block, plain.size() - at));
        data.append(packed.begin(), packed.begin() + size);
        sizes.push_back(static_cast<double>(size));
    }
    if (!style.compressed) data = plain;
    const std::string head = style.wide ? number_bytes<std::uint64_t>(sizes, style.order)
                                        : number_bytes<std::uint32_t>(sizes, style.order);
    if (style.raw) return head + data;
    return style.compressed || style.apart ? base64(head) + base64(data) : base64(head + data);
}

inline std::string vtk_file(const std::vector<sample>& pieces, const vtk_style& style = {}) {
    std::string text = "<?xml version=\"1.0\"?>\n<!-- a <remark> -->\n<VTKFile type='PolyData' byte_order='";
    text += style.order == std::endian::big ? "BigEndian'" : "LittleEndian'";
    text += style.wide ? " header_type='UInt64'" : "";
    text += style.compressed ? " compressor='vtkZLibDataCompressor'>\n<PolyData>" : ">\n<PolyData>";
    std::string appended;
    for (const sample& piece : pieces) {
        const auto add = [&](const std::string& attributes, auto of) {
            text += "<DataArray " + attributes + (style.wide ? " type='Float64'" : " type='Float32'") +
                    " format='" + style.format + "' offset='" + std::to_string(appended.size()) + "'>\n";
            (style.format == "appended" ? appended : text) += vtk_data(collected(piece, of), style);
            text += "\n</DataArray>\n";
        };
        text += "<Piece NumberOfPoints='" + std::to_string(piece.size()) + "'>\n<PointData>\n";
        add("Name='mass'", [](auto& p) { return p.mass(); });
        add("Name='velocity' NumberOfComponents='3'", [](auto& p) { return p.velocity(); });
        text += "</PointData>\n<Points>\n";
        add("NumberOfComponents='3'", [](auto& p) { return p.position(); });
        text += "</Points>\n</Piece>\n";
    }
    text += "</PolyData>\n";
    if (style.format == "appended")
        text += std::string("<AppendedData encoding='") + (style.raw ? "raw" : "base64") + "'>\n _" +
                appended + "\n</AppendedData>\n";
    return text + "</VTKFile>\n";
}

}  // namespace halofmm::test
