#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "tests/fuzz/seeds.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

using npy = shared_files;

TEST_F(npy, reads_every_layout) {
    constexpr std::size_t rows = 40001;  // several pieces
    std::vector<double> by_row(4 * rows);
    std::iota(by_row.begin(), by_row.end(), -0.5);
    std::vector<double> by_column(4 * rows);
    for (std::size_t i = 0; i < by_row.size(); ++i) by_column[i % 4 * rows + i / 4] = by_row[i];

    for (const bool fortran : {false, true}) {
        const auto& stored = fortran ? by_column : by_row;
        const auto expect_read = [&](const char* type, char version, const std::string& data) {
            EXPECT_TRUE(read("a.npy", npy_start(type, "(40001, 4)", fortran, version) + data) == by_row)
                << type << fortran;
        };
        expect_read("'<f8'", 1, number_bytes<double>(stored));
        expect_read("'<f4'", 2, number_bytes<float>(stored));
        expect_read("'>f8'", 3, number_bytes<double>(stored, std::endian::big));
        expect_read("'>f4'", 1, number_bytes<float>(stored, std::endian::big));
    }
}

TEST_F(npy, reads_integers_of_every_width) {
    const auto expect_read = [&]<class Number>(Number /*type*/, const std::string& code) {
        using limits = std::numeric_limits<Number>;
        const std::vector<double> values{static_cast<double>(limits::min()), 1, 100,
                                         std::ldexp(0.75, limits::digits)};
        for (const std::endian order : {std::endian::little, std::endian::big}) {
            const char* mark = sizeof(Number) == 1 ? "'|" : order == std::endian::big ? "'>" : "'<";
            EXPECT_EQ(
                read("a.npy", npy_start(mark + code + "'", "(1, 4)") + number_bytes<Number>(values, order)),
                values)
                << code;
        }
    };
    expect_read(std::int8_t{}, "i1");
    expect_read(std::int16_t{}, "i2");
    expect_read(std::int32_t{}, "i4");
    expect_read(std::int64_t{}, "i8");
    expect_read(std::uint8_t{}, "u1");
    expect_read(std::uint16_t{}, "u2");
    expect_read(std::uint32_t{}, "u4");
    expect_read(std::uint64_t{}, "u8");
}

TEST_F(npy, reads_the_fields_of_a_structured_array) {
    const std::string type =
        "[('name', '<U2'), (('title', 'mass'), '>i2'), ('', '|V6'), ('pos', '<f8', (3,)), "
        "('vel', [('x', '<f4'), ('y', '<f4'), ('z', '<f4')]), ('turn', '<f4', (2, 2)), ('ε', '<f4')]";
    std::string bytes = npy_start(type, "(9,)", false, 3);
    std::vector<double> expected;
    for (const double i : {0, 1, 2, 3, 4, 5, 6, 7, 8}) {
        bytes += "somename" + number_bytes<std::int16_t>({-i}, std::endian::big) + "unused" +
                 number_bytes<double>({i, 0.1, 0.2}) + number_bytes<float>({3, 4, i, -1, -1, -1, -1, 0.5});
        expected.insert(expected.end(), {i, 0.1, 0.2, -i, 3, 4, i, 0.5});
    }
    const io::table share = io::read_table(comm, save("a.npy", bytes), all_columns());
    EXPECT_EQ(gathered(share), expected);
    EXPECT_EQ(share.passed_over, io::names({"name", "turn"}));
}

TEST_F(npy, is_known_by_content_and_takes_the_users_names) {
    const std::string bytes = npy_start("'<f8'", "(1, 5)") + number_bytes<double>({NAN, 4, 1, 2, 3});
    EXPECT_EQ(read("a.dat", bytes, particle_columns({"_", "m", "x", "y", "z"})),
              std::vector<double>({1, 2, 3, 4}));
    EXPECT_TRUE(read("a.npy", npy_start("'<f8'", "(0, 4)")).empty());
}

TEST_F(npy, refuses_other_arrays_and_false_headers) {
    const std::string row = number_bytes<double>({1, 2, 3, 4});
    const std::string good = npy_start("'<f8'", "(1, 4)") + row;
    for (const auto& [bytes, cause] : std::initializer_list<std::pair<std::string, const char*>>{
             {"1 2 3 4\n", "does not start as a .npy"},
             {npy_start("'<c8'", "(1, 4)") + row, "type '<c8'"},
             {npy_start("[('x', '<f8'), ('tag', '|O')]", "(4,)") + row, "'tag' has the type '|O'"},
             {npy_start("[('x', '<f8', (99999999, 99999999))]", "(4,)") + row, "rows of more than"},
             {npy_start("[]", "(4,)"), "without fields"},
             {npy_start(std::string(150, '['), "(4,)") + row, "header is damaged"},
             {npy_start("[('x', '<f8')]", "(4,)") + row,
              "a structured array with the columns 'x' has no column y"},
             {npy_start("'<f8'", "(4,)") + row, "shape '(4,)'"},
             {npy_start("'<f8'", "(1, 2, 2)") + row, "shape '(1, 2, 2)'"},
             {npy_start("'<f8'", "(4, 1)") + row, "has 1 column without names"},
             {npy_start("'<f8'", "(1, 7)") + number_bytes<double>({1, 2, 3, 4, 5, 6, 7}),
              "has 7 columns without names"},
             {npy_start("'<f8'", "(-1, 4)") + row, "impossible shape"},
             {npy_start("'<f8'", "(99999999999999999999, 4)") + row, "impossible shape"},
             {npy_start("'<f8'", "(4611686018427387905, 4)") + row, "is cut short"},
             {npy_start("'<f8'", "(1, 4611686018427387904)") + row, "not one row a particle"},
             {npy_start("'<f8'", "(1, 4)", false, 9) + row, "version 9"},
             {good + good, "after its array"},
             {npy_start("'<f8'", "(3, 4)") +
                  number_bytes<double>({1, 2, 3, 4, 1, 2, 3, 4, 1, INFINITY, 3, 4}),
              "row 2 (counted from 0): y is infinite"},
         }) {
        EXPECT_TRUE(mentions(refusal("a.npy", bytes), cause));
    }
    for (std::size_t size = 0; size < good.size(); size += 3) {
        EXPECT_TRUE(mentions(refusal("a.npy", good.substr(0, size)), "a.npy: ")) << size;
    }
}

}  // namespace
}  // namespace halofmm::test
