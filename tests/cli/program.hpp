// Runs the built program as a user does.
#pragma once

#include <gtest/gtest.h>
#include <sys/wait.h>

#include <cstdlib>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "tests/cli/rows.hpp"
#include "tests/common/notices.hpp"
#include "tests/common/scratch_folder.hpp"

namespace halofmm::test {

struct outcome {
    int status = 0;
    std::string out;
    std::string err;  ///< without the notice of shared cores, which depends on the machine
    bool shares_cores = false;
};

inline int occurrences(const std::string& text, const std::string& part) {
    int count = 0;
    for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
    return count;
}

inline std::string without_shared_cores(std::string err) {
    const std::size_t at = err.find(std::string("notice: ") + shared_cores);
    return at == std::string::npos ? err : err.erase(at, err.find('\n', at) + 1 - at);
}

/// Each test has a working folder of its own.
class program : public testing::Test {
protected:
    /// One rank starts without the launcher and without its settings. `wrapper` starts each rank.
    [[nodiscard]] outcome run(int ranks, const std::string& arguments,
                              const std::string& wrapper = "") const {
        const std::string launcher =
            ranks == 1 ? "env ASAN_OPTIONS=detect_leaks=0" : HALOFMM_LAUNCHER " " + std::to_string(ranks);
        const std::string out = streams_.path() + "/out";
        const std::string err = streams_.path() + "/err";
        const std::string command = "cd '" + folder_.path() + "' && " + launcher + ' ' + wrapper +
                                    " '" HALOFMM_PROGRAM "' " + arguments + " </dev/null >'" + out + "' 2>'" +
                                    err + "'";
        const int status = std::system(command.c_str());
        return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file(out),
                without_shared_cores(read_file(err)), occurrences(read_file(err), shared_cores) > 0};
    }

    /// The standard output of a run that must succeed.
    std::string output_of(int ranks, const std::string& arguments) const {
        const outcome result = run(ranks, arguments);
        EXPECT_EQ(result.status, 0) << arguments << '\n' << result.err;
        return result.out;
    }

    /// Of a quiet run that must succeed: one notice with all the `parts`, also in the report, or none at all.
    void expect_notice(const std::string& arguments, const std::vector<std::string>& parts,
                       int ranks = 1) const {
        const outcome result = run(ranks, arguments + " --quiet --report notices.json");
        SCOPED_TRACE(arguments + '\n' + result.err);
        ASSERT_EQ(result.status, 0);
        const std::vector<std::string> notices = portable(load_json("notices.json").at("notices"));
        ASSERT_EQ(notices.size(), parts.empty() ? 0 : 1);
        EXPECT_EQ(result.err, parts.empty() ? "" : "notice: " + notices[0] + '\n');
        for (const std::string& part : parts) EXPECT_GE(occurrences(result.err, part), 1) << part;
    }

    void expect_no_notice(const std::string& arguments) const { expect_notice(arguments, {}); }

    void expect_refusal(const std::string& arguments, const std::string& cause, int ranks = 1) const {
        const outcome result = run(ranks, arguments);
        EXPECT_EQ(result.status, 2) << arguments << '\n' << result.err;
        EXPECT_EQ(occurrences(result.err, cause), 1) << arguments << '\n' << result.err;
    }

    void save(const std::string& name, std::string_view bytes) const { write_file(path(name), bytes); }
    [[nodiscard]] std::string load(const std::string& name) const { return read_file(path(name)); }
    [[nodiscard]] nlohmann::json load_json(const std::string& name) const {
        return nlohmann::json::parse(load(name));
    }
    [[nodiscard]] std::set<std::string> files(const std::string& folder = ".") const {
        return files_in(path(folder));
    }
    [[nodiscard]] std::string path(const std::string& name) const { return folder_.path() + '/' + name; }

private:
    scratch_folder folder_;
    scratch_folder streams_;
};

}  // namespace halofmm::test
