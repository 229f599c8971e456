// tests/cli/tools has files of VTK's own making.
#include "tests/fuzz/seeds.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

class vtk_input : public shared_files {
protected:
    const std::vector<sample> pieces{sample_of({3, 7, 0, 0, 0, 0}), {}, sample_of({9, 0, 0, 0, 0, 0}, 10)};
};

TEST_F(vtk_input, is_read_in_every_encoding) {
    std::vector<double> expected;
    for (const sample& piece : pieces) {
        for (const sample_particle& p : piece) {
            for (const auto& part : {p.position(), {p.mass()}, p.velocity()})
                expected.insert(expected.end(), part.begin(), part.end());
        }
    }
    for (vtk_style style : {vtk_style{.format = "ascii"},
                            {.format = "binary"},
                            {.format = "binary", .apart = true},
                            {},
                            {.raw = true}}) {
        for (int variant = 0; variant < 8; ++variant) {
            style.compressed = (variant & 1) != 0;
            style.wide = (variant & 2) != 0;
            style.order = (variant & 4) != 0 ? std::endian::big : std::endian::little;
            EXPECT_EQ(read("a.vtp", vtk_file(pieces, style), all_columns()), expected)
                << style.format << variant;
        }
    }
}

TEST_F(vtk_input, may_be_our_own_output) {
    const std::vector<double> values{1, 2, 3, 4, 0.1, 0.2, 0.3, 5, 6, 7, 8, 0.4, 0.5, 0.6};
    const io::table share{{"x", "y", "z", "m", "vx", "vy", "vz"}, root ? values : std::vector<double>{}};
    for (const char* name : {"a.vtu", "a.vtp"}) {
        io::table_output(comm, path(name)).write(share);
        EXPECT_EQ(gathered(io::read_table(comm, path(name), all_columns())), values);
    }
    io::table_output(comm, path("a.vtk")).write(share);
    EXPECT_TRUE(mentions(refusal_of(path("a.vtk")), "save it as .vtu"));
}

TEST_F(vtk_input, that_is_faulty_or_of_another_kind_is_refused) {
    const auto refusal_with = [&](const vtk_style& style, const std::string& old,
                                  const std::string& instead) {
        std::string text = vtk_file(pieces, style);
        return refusal("a.vtp", text.replace(text.find(old), old.size(), instead));
    };
    for (const vtk_style& style :
         {vtk_style{.format = "ascii"}, {.format = "binary"}, {.raw = true, .compressed = true}}) {
        for (const char* count : {"'9'", "'11'", "'99999'", "'99999999999999999999'"})
            EXPECT_TRUE(mentions(refusal_with(style, "'10'", count), "a.vtp: ")) << count;
        const std::string whole = vtk_file(pieces, style);
        EXPECT_TRUE(mentions(refusal("a.vtp", whole.substr(0, whole.size() - 60)), "is cut short"));
    }
    EXPECT_TRUE(mentions(refusal_with({.compressed = true}, "ZLib", "LZ4"),
                         "'vtkLZ4DataCompressor', which is not read"));
    EXPECT_TRUE(mentions(refusal_with({}, "PolyData", "PPolyData"), "'PPolyData', which is not read"));
    EXPECT_TRUE(mentions(refusal_with({}, "'mass'", "'other'"), "do not all have the same arrays"));
    EXPECT_TRUE(mentions(refusal_with({.format = "ascii"}, "0.500000", "half"), "'mass' holds 'half'"));
    std::string nested;
    for (int depth = 0; depth < 9999; ++depth) nested += "<a>";
    EXPECT_TRUE(mentions(refusal_with({}, "<Points>", nested), "too deeply nested"));
}

}  // namespace
}  // namespace halofmm::test
