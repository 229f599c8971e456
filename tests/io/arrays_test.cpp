// Named arrays as columns, in .npz and HDF5. tests/cli/tools has files of NumPy's and h5py's own making.
#include <numeric>

#include "src/io/datasets.hpp"
#include "tests/fuzz/seeds.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

class named_arrays : public shared_files {
protected:
    struct array {
        std::string name;
        std::size_t width;
        std::vector<double> values;
    };

    /// The same arrays in each kind of file.
    [[nodiscard]] io::names files_of(const std::vector<array>& arrays) const {
        named_files members;
        std::vector<io::dataset_share> datasets;
        for (const array& one : arrays) {
            const std::size_t rows = one.values.size() / one.width;
            const std::string width = one.width > 1 ? std::to_string(one.width) : "";
            members.emplace_back(one.name + ".npy",
                                 npy_of(one.values, '(' + std::to_string(rows) + ',' + width + ')'));
            datasets.push_back({one.name, root ? rows : 0, one.width, [&one](std::size_t row, std::size_t c) {
                                    return one.values[row * one.width + c];
                                }});
        }
        io::write_datasets(comm, path("a.h5"), datasets, nullptr);
        return {path("a.h5"), save("a.npz", zip_file(members)),
                save("b.npz", zip_file(members, {.deflated = true, .wide = true}))};
    }

    void expect_rows(const std::vector<array>& arrays, const std::vector<double>& rows,
                     const io::column_request& request = all_columns()) const {
        for (const std::string& file : files_of(arrays))
            EXPECT_EQ(gathered(io::read_table(comm, file, request)), rows) << file << ' ' << arrays[0].name;
    }

    void expect_refusal(const std::vector<array>& arrays, const std::string& cause) const {
        for (const std::string& file : files_of(arrays))
            EXPECT_TRUE(mentions(refusal_of(file, all_columns()), cause));
    }

    const std::vector<double> vectors{1, 2, 3, 5, 6, 7};
    const std::vector<double> table{1, 2, 3, 4, 5, 6, 7, 8};
};

TEST_F(named_arrays, are_vectors_and_columns) {
    for (const char* name : {"positions", "pos", "Coordinates", "x", "xyz", "x [pc]", "position [kpc]"})
        expect_rows({{name, 3, vectors}, {"masses", 1, {4, 8}}, {"other", 2, {0, 0}}}, table);
    expect_rows({{"x", 1, {1}},
                 {"y", 1, {2}},
                 {"z", 1, {3}},
                 {"m", 1, {4}},
                 {"velocities", 3, {5, 6, 7}},
                 {"softening", 1, {8}}},
                table);
    expect_rows({{"r", 3, {1, 2, 3}}, {"Γ", 3, {4, 5, 6}}, {"σ", 1, {7}}}, {1, 2, 3, 4, 5, 6, 7},
                {.wanted = {"x", "y", "z", "gx", "gy", "gz"}, .optional = {{"sigma"}}});
    expect_rows({{"positions", 3, {}}, {"masses", 1, {}}}, {});
}

TEST_F(named_arrays, may_be_one_table_or_take_the_users_names) {
    expect_rows({{"arr_0", 4, table}}, table);
    expect_rows({{"arr_0", 1, {4, 8}}, {"arr_1", 3, vectors}}, table, particle_columns({"m", "x", "y", "z"}));

    std::vector<double> many(600000);  // several pieces
    std::iota(many.begin(), many.end(), 0);
    for (const std::string& file : files_of({{"data", 4, many}}))
        EXPECT_TRUE(gathered(io::read_table(comm, file, all_columns())) == many) << file;
}

TEST_F(named_arrays, must_fit_together) {
    expect_refusal({{"positions", 3, vectors}}, "has no column q");
    expect_refusal({{"masses", 1, {4}}, {"positions", 3, vectors}},
                   "'positions' has 2 rows, but 'masses' has 1");
    expect_refusal({{"masses", 1, {4, 8}}, {"positions", 2, vectors}}, "'positions' has 3 rows of 2 numbers");
    expect_refusal({{"m", 1, {4, 8}}, {"pos", 3, vectors}, {"r", 3, vectors}}, "more than one column x");
}

TEST_F(named_arrays, in_a_damaged_archive_are_refused) {
    const named_files members{{"data.npy", npy_of(table, "(2, 4)")}};
    for (const bool deflated : {false, true}) {
        const std::string whole = zip_file(members, {.deflated = deflated});
        const std::size_t directory = whole.find("PK\1\2");
        const auto with = [&](std::size_t at, const std::string& bytes) {
            return std::string(whole).replace(at, bytes.size(), bytes);
        };
        EXPECT_TRUE(mentions(refusal("a", with(directory - 5, "?")), "'data.npy' is damaged"));
        EXPECT_TRUE(mentions(refusal("a", with(directory + 24, "huge")), "'data.npy' is damaged"));
        EXPECT_TRUE(mentions(refusal("a", with(directory + 8, "\1")), "is encrypted"));
        EXPECT_TRUE(mentions(refusal("a", with(directory + 10, "\14")), "zip's method 12"));
        EXPECT_TRUE(mentions(refusal("a", whole.substr(0, directory)), "is cut short"));
    }
    EXPECT_TRUE(mentions(refusal("a", zip_file({{"a.npy", npy_start("'|O'", "(2,)")}})), "type '|O'"));
    EXPECT_TRUE(mentions(refusal("a", zip_file({{"sheet.xml", "<a/>"}})), "but no .npz"));
}

}  // namespace
}  // namespace halofmm::test
