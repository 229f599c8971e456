// Where fuzzing starts: sound files for each of our own parsers.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "src/io/columns.hpp"
#include "tests/io/array_files.hpp"
#include "tests/io/sample_files.hpp"

namespace halofmm::test {

inline io::column_request all_columns() {
    return {.wanted = {"x", "y", "z", "q"},
            .optional = {{"vx", "vy", "vz"}, {"eps"}},
            .from_snapshots = {"type", "id"}};
}

inline std::map<std::string, std::vector<std::string>> seed_files() {
    const std::string table =
        "# run 1\r\n\"x\";y;z;q;name\r\n1,5;-2;0,25;4;a\r\n5;6D2;-7,5;8;\"b;c\"\n1;2;3;4;d\r";
    const std::vector<double> numbers{1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
    const sample particles = sample_of({1, 2, 0, 0, 1, 0});
    const named_files arrays{{"positions.npy", npy_of({1, 2, 3, 4, 5, 6}, "(2, 3)")},
                             {"masses.npy", npy_of({7, 8}, "(2,)")}};
    const std::vector<sample> pieces{particles};
    return {
        {"text",
         {table, utf16(table, true), "Title\n# m x [m] y z eps\n1 2 3 4e0 .5 # last\n\n6\t7 8 +9 1\n",
          "1,2,3,4\n5,6,7,8",
          "# t = 0\n# 1:M/kg (2) x1 $3=x2\n# Column 4: x3\n# 5 t\n1 2 3 4 0\n# remark\n\n5 6 7 8 0\n",
          "# columns 1-3: position (pc), then mass\n1 2 3 4\n\n5 6 7 8\n",
          "2\npos_x pos_y pos_z m ε\n[pc] pc pc M_sun -\n1 2 3 4 5\n6 7 8 9 1\n"}},
        {"gzip", {gzipped(table), gzipped("1 2 3 4\n", Z_NO_COMPRESSION) + gzipped("5 6 7 8\n")}},
        {"pqr",
         {"REMARK 1\nMODEL 1\nATOM      1  N   ALA A   1      67.253-125.892  -0.145  0.185 1.824 N\n"
          "HETATM10000 NA NA 2 1.0 2.0 3.0 1 2\nEND\n"}},
        {"npy",
         {npy_start("'<f8'", "(2, 5)") + number_bytes<double>(numbers),
          npy_start("'>f4'", "(2, 5)", true, 2) + number_bytes<float>(numbers, std::endian::big),
          npy_start("[('pos', '<i2', (3,)), ('', '|V2'), ('m', '<u2')]", "(2,)") +
              number_bytes<std::int16_t>(numbers)}},
        {"npz", {zip_file(arrays), zip_file(arrays, {.deflated = true, .wide = true})}},
        {"vtk",
         {vtk_file(pieces, {.format = "ascii"}), vtk_file(pieces, {.format = "binary"}),
          vtk_file(pieces, {.format = "binary", .compressed = true}), vtk_file(pieces, {.raw = true}),
          vtk_file(pieces, {.raw = true, .compressed = true, .wide = true})}},
        {"gadget",
         {gadget_file(particles),
          gadget_file(particles,
                      {.labelled = true, .order = std::endian::big, .doubles = true, .long_ids = true})}},
        {"tipsy",
         {tipsy_file(particles),
          tipsy_file(particles, {.order = std::endian::little, .double_positions = true})}},
    };
}

}  // namespace halofmm::test
