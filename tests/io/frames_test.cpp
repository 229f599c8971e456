#include <utility>

#include "src/io/strings.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

class frames : public shared_files {
protected:
    static std::string rows(int count, const std::string& row = "1 2 3 4\n") {
        std::string text;
        for (int i = 0; i < count; ++i) text += row;
        return text;
    }

    /// Two blocks of two rows, each under its comment.
    static std::string blocks(const std::string& first, const std::string& second) {
        return "# " + first + '\n' + rows(2) + "# " + second + '\n' + rows(2);
    }
};

using comment_pairs = std::initializer_list<std::pair<const char*, const char*>>;

TEST_F(frames, under_comments_are_refused) {
    for (const auto& [first, second] : comment_pairs{
             {"x y z m", "x y z m"},
             {"x y z m", "m x y z"},
             {"stars", "1:x 2:y 3:z 4:mass"},
             {"Plummer sphere", "Plummer sphere"},
             {"t = 0", "t = 1.5e-3"},
             {"", "time: 10"},
             {"initial", "Step 100"},
             {"Snapshot of the cluster at T=0.0, N=2, E=-0.25",
              "Snapshot of the cluster at T=0.5, N=2, E=-0.26"},
             {"N = 2, time [Myr] = 0", "N = 2, time [Myr] = 5"},
             {"time in code units: 0", "time in code units: 1"},
             {"0 Myr", "12.5 Myr"},
             {"a = 0.5", "a = 1.0"},
             {"frame A", "frame B"},
             {"first snapshot", "second snapshot"},
             {"2 0.0", "2 0.1"},
             {"JD 2451545.0", "JD 2451546.5"},
             {"x y z m", "time 1.0 energy -3 virial 0.5"},
         }) {
        const std::string text = blocks(first, second);
        const std::string cause = "line 4: the comment '" + std::string(second) + "' starts a second frame";
        EXPECT_TRUE(mentions(refusal("a.txt", text), cause));
        EXPECT_TRUE(mentions(refusal("a.gz", gzipped(text), particle_columns({"x", "y", "z", "m"})), cause));
    }
}

TEST_F(frames, under_a_series_of_comments_are_told_by_their_strengths) {
    const std::string stars = "0 0 0 2\n1 0 0 3\n0 1 0 5\n";
    const std::string moved = "0 2 1 5\n0 0 1 2\n2 0 1 3\n";
    const std::string others = "0 2 1 5\n0 0 1 2\n2 0 1 4\n";
    for (const auto& [first, second] : comment_pairs{
             {"z = 2", "z = 1.5e-1"},
             {"Zeit: 0", "Zeit: 1"},
             {"2024-01-01", "2024-01-02"},
             {"run/out_0001.txt", "run/out_0002.txt"},
             {"initial conditions", "final state"},
         }) {
        const std::string top = "# " + std::string(first) + '\n' + stars + "# " + second + '\n';
        for (int padding = 0; padding < 200; padding += 11) {
            const std::string text = top + moved + std::string(padding, ' ');
            EXPECT_TRUE(mentions(refusal("a", text), "line 5: a second frame")) << second;
        }
        EXPECT_TRUE(mentions(refusal("a", io::joined({top, moved, "# ", second, "\n", moved}, "")),
                             "line 5: a second"));
        EXPECT_EQ(read("a", top + others).size(), 24) << second;
        EXPECT_EQ(read("a", top + moved + rows(1)).size(), 28) << second;
    }
}

TEST_F(frames, are_not_seen_in_remarks) {
    for (const auto& [first, second] : comment_pairs{
             {"x y z m", "the halo"},
             {"x y z m", "1 2 3 4"},
             {"1 2 3 4", "1 2 3 4"},
             {"x y z m", "moved along x, with twice the mass"},
             {"-------", "-------"},
             {"galaxy 1", "galaxy 2"},
             {"shell r = 1.0", "shell r = 2.0"},
             {"t = 0, disc of stars", "t = 0, halo of stars"},
             {"t = 0", "these two escaped at t = 5"},
             {"Step 1: make the disc", "Step 1: and its bar"},
             {"stars", "given in the rest frame"},
         }) {
        EXPECT_EQ(read("a.txt", blocks(first, second)).size(), 16) << second;
    }
    EXPECT_EQ(read("a.txt", "# x y z m\n" + rows(4) + "# x y z m\n# t = 1\n").size(), 16);
    EXPECT_EQ(read("a.txt", rows(2) + '\n' + rows(2)).size(), 16);
    EXPECT_EQ(read("a.txt", rows(3) + "\n\n" + rows(2) + "\n\n").size(), 20);
    EXPECT_EQ(read("a.txt", rows(4, "1 2 3 4\n\n\n")).size(), 16);
}

// Padding in the first row moves the cuts between the shares over every byte of what separates the frames.
TEST_F(frames, are_found_wherever_the_shares_are_cut) {
    for (int padding = 0; padding < 80; ++padding) {
        const std::string first = std::string(padding, ' ') + rows(2);
        const std::string second = rows(1) + std::string(80 - padding, ' ') + rows(1);
        const auto around = [&](const char* between) { return io::joined({first, second}, between); };
        EXPECT_TRUE(mentions(refusal("a", "# t=0\n" + around("# t=1\n")), "line 4: the comment"));
        EXPECT_TRUE(mentions(refusal("a", around("\n\n")), "line 5: a second frame"));
        EXPECT_EQ(read("a", around("\n# more\n\n")).size(), 16);
    }
    EXPECT_TRUE(
        mentions(refusal("a", rows(2) + std::string(200, '\n') + rows(2)), "line 203: a second frame"));
}

TEST_F(frames, in_a_column_of_times_are_refused) {
    const auto at = [](const std::string& time, int count) { return rows(count, time + ",1,2,3,4\n"); };
    const std::string text = "Time [s],x,y,z,m\n" + at("0", 3) + at("0.5", 3) + at("1", 3);
    EXPECT_TRUE(mentions(refusal("a", text), "line 5: a second frame seems to start here, where the column"));
    EXPECT_EQ(read("a", text, particle_columns({"_", "x", "y", "z", "m"})).size(), 36);
    EXPECT_TRUE(mentions(refusal("a", "step,x,y,z,m\n" + at("0", 3) + at("9", 2)), "line 5: a second frame"));
    // One frame, and times that belong to the particles.
    EXPECT_EQ(read("a", "T,x,y,z,m\n" + at("10", 3) + at("300", 2)).size(), 20);
    EXPECT_EQ(read("a", "t,x,y,z,m\n" + at("7", 4)).size(), 16);
    EXPECT_EQ(read("a", "t,x,y,z,m\n" + at("7", 2) + at("3", 1) + at("7", 1)).size(), 16);
}

TEST_F(frames, under_headers_and_counts_are_refused) {
    for (const std::string top : {"x y z m\n", "2\nx y z m\n", "ITEM: TIMESTEP\n0\nITEM: ATOMS x y z q\n"}) {
        const std::string frame = top + rows(2);
        const std::string message = refusal("a", frame + frame);
        EXPECT_TRUE(mentions(message, "line " + std::to_string(std::ranges::count(top, '\n') + 3) + ": "));
        EXPECT_TRUE(mentions(message, "second frame"));
    }
    EXPECT_TRUE(
        mentions(refusal("a", rows(2) + "# m x y z\n"), "line 3: names the columns in another order"));
}

}  // namespace
}  // namespace halofmm::test
