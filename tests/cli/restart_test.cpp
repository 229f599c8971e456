// What nbody and vortex share: restarts, signals, and the care of their folder.
#include <fcntl.h>
#include <sys/file.h>

#include <map>

#include "src/io/descriptor.hpp"
#include "src/support/hdf5/hdf5.hpp"
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

class restart : public program {
protected:
    restart() {
        output_of(1, "generate plummer -n 200 --velocities -o stars.npy");
        output_of(1, "generate ring -n 100 -o ring.npy");
    }

    const std::string stars = "nbody stars.npy --softening 0.1 --dt 0.002 --threads 1 ";
    const std::string ring = "vortex ring.npy --dt 0.002 --threads 1 ";

    [[nodiscard]] outcome interrupted(int ranks, const std::string& command,
                                      const std::string& signal_and_rank, const std::string& after) const {
        return run(ranks, command + " --steps 1e6 -o run",
                   "sh '" HALOFMM_TEST_FOLDER "/interrupt.sh' " + signal_and_rank + " run/" + after);
    }

    [[nodiscard]] int last_logged_step() const {
        return static_cast<int>(parse_csv(load("run/diagnostics.csv")).back().at(0));
    }

    /// Takes the run to `steps` on `ranks`, and compares it with an unbroken one.
    void expect_same_end(int ranks, const std::string& command, int steps) const {
        const std::string whole = command + " --snapshot-every 1e6 --steps " + std::to_string(steps);
        const outcome resumed = run(ranks, whole + " -o run --restart");
        ASSERT_EQ(resumed.status, 0) << resumed.err;
        EXPECT_EQ(occurrences(resumed.err, "restarting at step"), 1) << resumed.err;
        output_of(1, whole + " -o unbroken");
        const rows last = parse_npy(load("run/final.npy"));
        const rows expected = parse_npy(load("unbroken/final.npy"));
        for (const int first : {0, 3})  // positions; then velocities or strengths
            EXPECT_LE(
                relative_error(columns(last, first, 3 + first / 3), columns(expected, first, 3 + first / 3)),
                1e-6);
        const rows log = parse_csv(load("run/diagnostics.csv"));
        const rows expected_log = parse_csv(load("unbroken/diagnostics.csv"));
        EXPECT_EQ(columns(log, 0, 2), columns(expected_log, 0, 2));
        EXPECT_LE(relative_error(columns(log, 2, 9), columns(expected_log, 2, 9)), 1e-5);
        std::filesystem::remove_all(path("unbroken"));
    }

    [[nodiscard]] std::map<std::string, std::string> contents() const {
        std::map<std::string, std::string> all;
        for (const auto& name : files("run")) all[name] = load("run/" + name);
        return all;
    }

    /// Where the numbers of a dataset begin.
    [[nodiscard]] std::size_t offset_of(const std::string& snapshot, const std::string& dataset) const {
        return hdf5::file::open(path(snapshot)).open_dataset("PartType1/" + dataset).offset_in_file();
    }

    void start_over() const { std::filesystem::remove_all(path("run")); }
};

TEST_F(restart, on_other_ranks_ends_where_an_unbroken_run_does) {
    output_of(1, "generate plummer -n 1500 --velocities -o stars.npy");
    const std::string tangle =
        "vortex stars.npy --columns x,y,z,_,gx,gy,gz --sigma 0.2 --dt 0.002 --threads 1 ";
    for (const std::string& command : {stars + "--leaf-size 30", tangle + "--leaf-size 30"}) {
        output_of(2, command + " --steps 2 -o run");
        expect_same_end(3, command, 4);
        start_over();
    }
}

TEST_F(restart, follows_a_kill) {
    for (const std::string& command : {stars, ring}) {
        EXPECT_NE(interrupted(2, command + "--snapshot-every 2", "KILL 0", "snapshot_0002.hdf5").status, 0);
        expect_same_end(1, command, last_logged_step() + 3);
        start_over();
    }
}

TEST_F(restart, follows_a_signal_to_any_one_rank) {
    for (const auto& [command, signal_and_rank] : std::initializer_list<std::pair<std::string, const char*>>{
             {stars, "TERM 1"}, {stars, "USR1 0"}, {ring, "TERM 0"}, {ring, "USR1 1"}}) {
        const outcome stopped = interrupted(2, command, signal_and_rank, "diagnostics.csv");
        ASSERT_EQ(stopped.status, 0) << stopped.err;
        const int step = last_logged_step();
        EXPECT_EQ(occurrences(stopped.err, "stopped by a signal at step " + std::to_string(step) + ','), 1);
        const auto last =
            hdf5::file::open(path(step == 0 ? "run/snapshot_0000.hdf5" : "run/snapshot_0001.hdf5"));
        EXPECT_EQ(last.open_group("halofmm").attribute<int>("step"), step);
        EXPECT_FALSE(files("run").contains("final.npy"));
        expect_same_end(1, command, step + 2);
        start_over();
    }
}

TEST_F(restart, mends_whatever_a_kill_leaves) {
    output_of(1, stars + "--steps 4 --snapshot-every 2 -o run");
    const auto whole = contents();
    const std::string log = whole.at("diagnostics.csv");

    // Within the row of step 3, then while the last snapshot was a draft, then before its description.
    for (const auto& [rows_end, has_snapshot] :
         {std::pair(log.find("\n3,") + 9, false), std::pair(log.find("\n4,") + 1, false),
          std::pair(log.find("\n4,") + 1, true)}) {
        save("run/diagnostics.csv", log.substr(0, rows_end));
        save("run/.halofmm-1-0", "half");
        for (const char* name : {"run/final.npy", "run/snapshot_0002.xdmf"})
            std::filesystem::remove(path(name));
        if (!has_snapshot) std::filesystem::remove(path("run/snapshot_0002.hdf5"));
        expect_same_end(1, stars, 4);
        EXPECT_EQ(files("run").size(), whole.size());
    }
}

TEST_F(restart, goes_back_past_a_damaged_snapshot_and_keeps_it) {
    output_of(1, stars + "--steps 4 --snapshot-every 2 -o run");
    const auto before = contents();
    const std::string cut = before.at("snapshot_0002.hdf5").substr(0, 9000);
    save("run/snapshot_0002.hdf5", cut);
    expect_same_end(2, stars, 5);
    EXPECT_EQ(load("run/snapshot_0002.hdf5.old"), cut);
    EXPECT_EQ(load("run/final.npy.old"), before.at("final.npy"));
}

TEST_F(restart, finds_any_change_to_a_snapshots_data) {
    output_of(3, stars + "--steps 2 -o run");
    const std::string last = "run/snapshot_0002.hdf5";
    const std::string whole = load(last);
    const std::string as_input = "eval " + last + " --kernel gravity";
    expect_no_notice(as_input);

    const std::size_t positions = offset_of(last, "Coordinates");
    constexpr std::size_t row = 3 * sizeof(double);
    std::vector<std::string> changed(6, whole);
    changed[0].replace(positions + 100 * row, 100 * row, load("run/snapshot_0001.hdf5"),
                       positions + 100 * row, 100 * row);
    std::swap_ranges(&changed[1][positions], &changed[1][positions + row], &changed[1][positions + row]);
    changed[2][offset_of(last, "Masses")] ^= 1;
    changed[3][offset_of(last, "ParticleIDs") + 1] ^= 1;
    changed[4][offset_of(last, "Acceleration") + 1] ^= 1;
    changed[5].replace(whole.find("0.002"), 5, "0.003");
    for (const std::string& bytes : changed) {
        save(last, bytes);
        expect_notice(as_input, {last + ": its data differ from what was written"});
    }

    save(last, changed[0]);
    expect_same_end(2, stars, 3);
    EXPECT_EQ(load(last + ".old"), changed[0]);
}

TEST_F(restart, refuses_a_run_whose_snapshots_all_differ_from_what_was_written) {
    output_of(2, ring + "--steps 1 -o run");
    for (const std::string name : {"run/snapshot_0000.hdf5", "run/snapshot_0001.hdf5"})
        save(name, load(name).replace(offset_of(name, "Strengths"), 1200, 1200, '\0'));
    const auto before = contents();
    expect_refusal(ring + "--steps 2 -o run --restart", "no whole snapshot", 3);
    EXPECT_TRUE(contents() == before);
}

TEST_F(restart, starts_afresh_beside_other_files_and_needs_no_input_later) {
    std::filesystem::create_directory(path("run"));
    save("run/job.log", "queued");
    const outcome first = run(1, stars + "--steps 1 -o run --restart");
    EXPECT_EQ(occurrences(first.err, "no snapshot yet"), 1) << first.err;
    std::filesystem::remove(path("stars.npy"));
    output_of(1, stars + "--steps 2 -o run --restart --tol 1e-4");
    output_of(1, "nbody run/snapshot_0002.hdf5 --softening 0.1 --dt 2e-3 --G 1 --steps 3 -o run --restart");
    EXPECT_EQ(columns(parse_csv(load("run/diagnostics.csv")), 0, 1), rows({{0}, {1}, {2}, {3}}));
    EXPECT_EQ(load("run/job.log"), "queued");
}

TEST_F(restart, refuses_another_course_and_changes_nothing) {
    output_of(1, stars + "--steps 2 -o run");
    output_of(1, "generate plummer -n 200 --velocities --seed 2 -o others.npy");
    const auto before = contents();
    const std::string again = " --steps 4 -o run --restart";
    expect_refusal(stars + "--steps 4 -o run", "add --restart", 2);
    expect_refusal(stars + "--steps 1 -o run --restart", "the run is at step 2 already");
    expect_refusal("nbody stars.npy --softening 0.1 --dt 1" + again,
                   "has --dt 0.002, but this command has --dt 1", 2);
    expect_refusal("nbody stars.npy --dt 0.002" + again,
                   "has --softening 0.1, but this command has no --softening");
    expect_refusal(stars + "--G 2" + again, "has --G 1, but");
    expect_refusal(stars + "--periodic 9" + again, "has --periodic 0, but");
    expect_refusal(stars + "--softening-kernel plummer" + again, "has --softening-kernel spline, but");
    expect_refusal("nbody others.npy --softening 0.1 --dt 0.002" + again, "other particles than others.npy",
                   2);
    expect_refusal(ring + again, "belongs to the command 'nbody'");
    EXPECT_TRUE(contents() == before);

    save("run/diagnostics.csv", "my,notes\n");
    expect_refusal(stars + again, "diagnostics.csv: has other columns");
    EXPECT_EQ(load("run/diagnostics.csv"), "my,notes\n");
}

TEST_F(restart, refuses_snapshots_that_it_cannot_go_on_from) {
    std::filesystem::create_directory(path("run"));
    const std::string command = stars + "--steps 4 -o run --restart";
    save("run/snapshot_0000.hdf5", "damaged");
    expect_refusal(command, "no whole snapshot");
    hdf5::file::create(path("run/snapshot_0001.hdf5")).create_group("Header");
    expect_refusal(command, "snapshot_0001.hdf5: was not written by halofmm");
    hdf5::file::create(path("run/snapshot_0002.hdf5"))
        .create_group("halofmm")
        .set_attribute("format_version", 3);
    expect_refusal(command, "snapshot_0002.hdf5: has format version 3");
    EXPECT_EQ(files("run").size(), 3);
}

TEST_F(restart, refuses_a_folder_in_which_another_run_is_writing) {
    std::filesystem::create_directory(path("run"));
    const io::descriptor held(::open(path("run").c_str(), O_RDONLY | O_CLOEXEC));
    if (::flock(held.get(), LOCK_EX) != 0) GTEST_SKIP() << "this file system has no locks";
    expect_refusal(stars + "--steps 4 -o run --restart", "another run is writing there");
}

}  // namespace
}  // namespace halofmm::test
