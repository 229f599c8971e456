#include "src/io/lines.hpp"

#include "src/io/strings.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

using lines = shared_files;

io::names lines_when_cut(const io::input_file& file, std::int64_t cut) {
    io::names found;
    for (const io::range part : {io::range{0, cut}, io::range{cut, file.size()}}) {
        io::line_reader reader(file, part);
        while (const auto line = reader.next()) found.emplace_back(io::trimmed(*line));
    }
    return found;
}

TEST_F(lines, come_once_wherever_the_file_is_cut) {
    const std::string text = "one\r\ntwo\n\nthree\r\r\nfour\rfive";
    const io::names expected{"one", "two", "", "three", "", "four", "five"};
    for (const auto& bytes : {text, text + "\r\n", "\xEF\xBB\xBF" + text, utf16(text, false),
                              utf16(text, true), utf16(text, false, false), utf16(text, true, false)}) {
        const io::input_file file(save("lines.txt", bytes));
        for (std::int64_t cut = 0; cut <= file.size(); ++cut)
            EXPECT_EQ(lines_when_cut(file, cut), expected) << cut;
    }
}

TEST_F(lines, may_end_across_the_edge_of_the_buffer) {
    for (const std::size_t length : {65534, 65535, 65536, 200000}) {
        const std::string first(length, 'a');
        const io::input_file file(save("lines.txt", first + "\r\nb"));
        EXPECT_TRUE(lines_when_cut(file, 0) == io::names({first, "b"})) << length;
    }
}

TEST_F(lines, that_are_not_text_are_refused) {
    using namespace std::string_literals;
    EXPECT_TRUE(
        mentions(refusal("a.txt", "1 2 3 4\n" + std::string(3 << 20, '1')), "line 2: is longer than"));
    EXPECT_TRUE(mentions(refusal("a.txt", "1 2 3 4\n1 2 3 4\n\0\0\0"s), "line 3: holds binary data"));
    EXPECT_TRUE(mentions(refusal("a.txt", utf16("1 2 3 4\n1 2 3 4", false) + '5'), "within a UTF-16"));
}

}  // namespace
}  // namespace halofmm::test
