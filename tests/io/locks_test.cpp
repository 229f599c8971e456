// Which bytes of a draft a rank has locked while it writes, as the kernel tells, on pretended file systems.
#include <linux/magic.h>
#include <sys/syscall.h>
#include <sys/vfs.h>

#include <sstream>

#include "src/io/datasets.hpp"
#include "tests/io/shared_files.hpp"

namespace {
int pretended_file_system = 0;
}

// Takes the place of the C library's. NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" int fstatfs(int number, struct statfs* disk) noexcept {
    const auto result = static_cast<int>(::syscall(SYS_fstatfs, number, disk));
    if (pretended_file_system != 0) disk->f_type = pretended_file_system;
    return result;
}

namespace halofmm::test {
namespace {

class locks : public shared_files {
protected:
    static constexpr int lustre = 0x0BD00BD0;
    static constexpr std::int64_t open_end = -1;
    using spans = std::set<std::pair<std::int64_t, std::int64_t>>;  // the first byte and the size

    void SetUp() override {
        if (ranks == 1) GTEST_SKIP() << "one rank has nobody to lock out";
    }
    ~locks() override { pretended_file_system = 0; }

    static spans held() {
        spans found;
        for (const std::string& number : files_in("/proc/self/fd")) {
            std::error_code closed;
            const std::string name =
                std::filesystem::read_symlink("/proc/self/fd/" + number, closed).filename();
            if (!name.starts_with(".halofmm-")) continue;
            std::istringstream words(read_file("/proc/self/fdinfo/" + number));
            for (std::string word; words >> word;) {
                if (word != "WRITE") continue;
                std::int64_t first = 0;
                words >> word >> word >> first >> word;  // after the process and the file
                found.emplace(first, word == "EOF" ? open_end : std::stoll(word) + 1 - first);
            }
        }
        return found;
    }

    /// Writes two sections, in which each rank has three pieces of 100 bytes. Returns what was held in each.
    [[nodiscard]] std::array<std::set<spans>, 2> held_for_sections() const {
        std::array<std::set<spans>, 2> seen;
        std::vector<io::file_section> sections;
        for (std::set<spans>& in_section : seen) {
            const auto share = [this, &in_section](const io::byte_sink& sink) {
                in_section.clear();  // of the call that only measures
                for (int piece = 0; piece < 3; ++piece) {
                    in_section.insert(held());
                    sink(std::string(100, 'a' + rank));
                }
            };
            sections.push_back({"", share});
        }
        io::output_file(comm, path("out")).write(sections);
        std::string section;
        for (int r = 0; r < ranks; ++r) section += std::string(300, 'a' + r);
        EXPECT_EQ(read_file(path("out")), section + section);
        return seen;
    }

    const int rank = io::rank_in(comm);
    const int ranks = io::ranks_in(comm);
};

TEST_F(locks, are_not_taken_where_writers_cannot_disturb_each_other) {
    for (const int kind : {lustre, EXT4_SUPER_MAGIC, TMPFS_MAGIC}) {
        pretended_file_system = kind;
        for (const auto& seen : held_for_sections()) EXPECT_EQ(seen, std::set<spans>{spans{}}) << kind;
    }
}

// The last rank does not know its size beforehand. If it kept its open end, the others would get no second
// lock.
TEST_F(locks, cover_each_share_whole_on_nfs_and_on_unknown_file_systems) {
    const std::int64_t size = rank + 1 == ranks ? open_end : 300;
    for (const int kind : {NFS_SUPER_MAGIC, 0x12345}) {
        pretended_file_system = kind;
        const auto [first, second] = held_for_sections();
        EXPECT_EQ(first, (std::set<spans>{spans{{300 * rank, size}}})) << kind;
        EXPECT_EQ(second, (std::set<spans>{spans{{300 * rank, 300}, {300 * (ranks + rank), size}}})) << kind;
    }
}

TEST_F(locks, cover_a_ranks_rows_of_a_dataset_at_once) {
    pretended_file_system = NFS_SUPER_MAGIC;
    constexpr std::int64_t rows = 50000;
    std::set<spans> seen;
    const auto value = [&](std::size_t row, std::size_t /*column*/) {
        if (row % 10000 == 0) seen.insert(held());
        return 1.0;
    };
    io::write_datasets(comm, path("a.hdf5"), {{"q", rows, 1, value}}, {});
    const std::int64_t start = hdf5::file::open(path("a.hdf5")).open_dataset("q").offset_in_file();
    EXPECT_EQ(seen, (std::set<spans>{spans{{start + rank * rows * 8, rows * 8}}}));
}

}  // namespace
}  // namespace halofmm::test
