#include <utility>

#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

using text_table = shared_files;

const std::vector<double> two_particles{1.5, -2, 0.25, 4, 5, 600, -7.5, 0.008};

TEST_F(text_table, reads_what_people_save) {
    const std::string plain = "x,y,z,q\n1.5,-2,0.25,4\n5,600,-7.5,0.008\n";
    for (const std::string& text : std::initializer_list<std::string>{
             plain,
             "\xEF\xBB\xBF" + plain,
             utf16(plain, false),
             utf16(plain, true),
             "1.5 -2 0.25 4\n5 600 -7.5 0.008",
             "  1.5 \t -2  0.25 4 \r\n\r\n 5 600 -7.5 0.008\r\n\x1A",
             "1.5, -2, 0.25, 4\r5, 600, -7.5, 0.008\r",
             "x\ty\tz\tq\n1.5\t\t-2\t0.25\t4\n5\t600\t\t-7.5\t0.008\n",
             "x|y|z|q\n1.5|-2|0.25|4\n5|600|-7.5|0.008\n",
             "sep=;\nx;y;z;q\n1,5;-2;0,25;4\n5;600;-7,5;0,008\n",
             "sep=,\n1.5,-2,0.25,4\n5,600,-7.5,0.008\n",
             "1,5 -2 0,25 4\n5 600 -7,5 8,0E-3\n",
             "x,y,z,q\n\"1,5\",-2,\"0,25\",4\n5,600,\"-7,5\",\"0,008\"\n",
             "+1.5D+00 -2. .25 4d0\n5 6.0E+02 \u22127.5 8D-3\n",
             "Run 3 of 5, saved at step 100\n\n" + plain,
             "Table of x y z q values\n" + plain,
             "2\n" + plain,
             "# made by hand\n# q x y z\n# in SI units\n4 1.5 -2 0.25\n% half way\n0.008 5 600 -7.5 # last\n",
             "# columns: m x y z\n4,1.5,-2,0.25 # first\n0.008,5,600,-7.5\n",
             "# the rows are x y z q in SI units\n1.5 -2 0.25 4\n5 600 -7.5 0.008\n",
             "\"Mass\",\"Z\",\"Y\",\"X\"\n4,0.25,-2,1.5\n0.008,-7.5,600,5\n",
             "x [m] y [m] z [m] charge [C]\n1.5 -2 0.25 4\n5 600 -7.5 0.008\n",
             "x (\xB5m),y (\xB5m),z (\xB5m),q\n1.5,-2,0.25,4\n5,600,-7.5,0.008\n",
             ",name,x,y,z,q,note\n0,\"a, \"\"b\"\"\",1.5,-2,0.25,4,\n1,#2,5,600,-7.5,0.008,nan\n",
             "\tx\ty\tz\tq\tname\n0\t1.5\t-2\t0.25\t4\tsun\n1\t5\t600\t-7.5\t0.008\tthe moon\n",
             "x,y,z,q,,\n1.5,-2,0.25,4,,\n,,,,,\n5,600,-7.5,0.008,\n",
         }) {
        std::vector<double> values;
        EXPECT_EQ(thrown_by([&] { values = read("a.csv", text); }), "nothing was thrown") << text;
        EXPECT_EQ(values, two_particles) << text;
    }
}

TEST_F(text_table, takes_the_users_names_over_a_header) {
    const std::string rows = "a 4 1.5 -2 0.25 9\nb 0.008 5 600 -7.5 9\n";
    for (const std::string top : {"", "n w px py pz v\n", "id x y z q dx\n", "# id x y z q v\nstars\n"}) {
        EXPECT_EQ(read("a.txt", top + rows, particle_columns({"id", "M", "x", "y", "z", "_"})),
                  two_particles);
    }
    EXPECT_EQ(read("a.txt", rows, particle_columns({"_", "q", "x", "y", "z"})), two_particles);
    EXPECT_TRUE(mentions(refusal("a.txt", "1 2 3 4\n", particle_columns({"id", "x", "y", "z", "q"})),
                         "has 4 columns, but --columns names 5"));
    EXPECT_TRUE(
        mentions(refusal("a.txt", "1 2\n" + rows, particle_columns({"_", "q", "x", "y", "z"})), "2 columns"));
}

TEST_F(text_table, may_have_no_rows_or_numbers_that_underflow) {
    EXPECT_TRUE(read("a.csv", "x,y,z,q\n").empty());
    EXPECT_EQ(read("a.csv", "0,1,2,3\n4,5,6,7\n").size(), 8);
    EXPECT_EQ(read("a.csv", "1e-400,5e-324,0,1\n"), std::vector<double>({0, 5e-324, 0, 1}));
}

TEST_F(text_table, refuses_what_it_could_misread) {
    for (const auto& [text, cause] : std::initializer_list<std::pair<const char*, const char*>>{
             {"", "is empty"},
             {"# nothing\n\n", "holds no particles"},
             {"1 2 3\n", "has 3 columns without names"},
             {"2 0.0\n1 2 3 4\n", "line 1: has 2 columns without names, not x y z"},
             {"1\n3\n1 2 3 4\n", "line 2: '3' is a single number; put # before it"},
             {"1 2 3 4 5 6 7\n", "has 7 columns without names"},
             {"1,5,2,5,3,5,4,5\n", "has 8 columns without names"},
             {"x,y,z,q\n1,5,2,5,3,5,4,5\n", "line 2: has 8 fields, but line 1 names 4"},
             {"x y z q\n1 1 2 3 4\n", "line 2: has 5 fields"},
             {"a,b,c,d\n1,2,3,4\n", "line 1: 'a,b,c,d' is neither"},
             {"x,y,z,radius\n1,2,3,4\n", "no column q"},
             {"# id x y z\n1 2 3 4\n", "no column q"},
             {"# mass px py pz\n1 2 3 4\n", "no column x"},
             {"# the columns are m x y z\n1 2 3 4\n", "line 1 names"},
             {"# columns id x y z\n1 2 3 4\n", "line 1 names"},
             {"x,y,z,mass,charge\n1,2,3,4,5\n", "more than one column q"},
             {"1 2 oops 4\n1 2 3 4\n", "line 1: z is 'oops', not a number"},
             {"oops oops 3 4\n1 2 3 4\n", "line 1: x is 'oops'"},
             {"x,y,z,q\nn/a,n/a,n/a,n/a\n1,2,3,4\n", "line 2: x is 'n/a'"},
             {"1,2,3,4\n1,,3,4\n", "line 2: y is empty"},
             {"1,2,3,4\n#N/A,2,3,4\n", "line 2: x is '#N/A'"},
             {"1,2,3,4\n1,2,3\n", "line 2: has 3 fields, not 4"},
             {"1,2,3,4\n1,2,3,4,5\n", "line 2: has 5 fields, not 4"},
             {"1,2,3,4\nx,y,z,q\n1,2,3,4\n", "line 2: x is 'x'"},
             {"1,2,3,4\n\"1,2,3,4\n", "line 2: a quote is not closed"},
             {"id,x,y,z,q\na,1,2,3,4\nTotal:,1,2,3,4\n", "line 3: a row labelled 'Total' is no particle"},
             {"0,1,2,3\n0.5,1,2,3\n", "line 1: 0,1,2,... may number the columns"},
             {"1 2 3 nan\n", "line 1: q is 'nan', not a finite number"},
             {"1 2 3 4\n1e999 2 3 4\n", "line 2: x is '1e999', not a finite number"},
             {"1 2 3 4\n0x10 2 3 4\n", "line 2: x is '0x10'"},
             {"1;2;3;4\n1.234,5;2;3;4\n", "line 2: x is '1.234,5'"},
             {"0.5;2;3;4\n1,234;2;3;4\n", "line 2: has a comma in a number, but line 1 has a point"},
             {"1;2;3;4\n1,234;-12,000;3;4\n", "line 2: a comma as in 1,234"},
             {"PK\x03\x04", "zip archive"},
         }) {
        EXPECT_TRUE(mentions(refusal("a.csv", text), cause)) << text;
    }
}

TEST_F(text_table, names_the_first_bad_line_in_any_share) {
    for (const int bad : {3, 333, 500, 501, 999}) {
        std::string text = "# comment\r\nx y z q\r\n";
        for (int line = 3; line <= 1000; ++line) {
            text += line == bad || line == 1000 ? "1 2 3 four\r\n" : line % 7 == 0 ? "\r\n" : "1 2 3 4\r\n";
        }
        EXPECT_TRUE(mentions(refusal("a.txt", text), "a.txt: line " + std::to_string(bad) + ": q is 'four'"));
    }
}

}  // namespace
}  // namespace halofmm::test
