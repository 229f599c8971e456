#include <gtest/gtest.h>

#include <halofmm/harmonics.hpp>
#include <halofmm/serialization.hpp>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/archive/text_iarchive.hpp>

#include <fstream>
#include <sstream>

namespace halofmm {
namespace {

std::string stored_archive() {
    std::ostringstream text;
    text << std::ifstream(SOLID_TEST_DATA "/solid_version_1.txt").rdbuf();
    return text.str();
}

template <class real>
void load_text(const std::string& text, solid<real>& into) {
    std::istringstream stream(text);
    boost::archive::text_iarchive(stream) >> into;
}

TEST(serialization, round_trips_every_bit) {
    for (const solid<double>& saved : {harmonics::dS(6, 0.1, 0.2, 0.3), solid<double>()}) {
        std::stringstream stream;
        boost::archive::binary_oarchive(stream) << saved;
        solid<double> loaded(2);
        boost::archive::binary_iarchive(stream) >> loaded;
        ASSERT_EQ(loaded.order(), saved.order());
        ASSERT_EQ(loaded.dimension(), saved.dimension());
        EXPECT_TRUE(std::equal(saved.memptr(), saved.memptr() + saved.order() * 7 * 3, loaded.memptr()));
    }
}

TEST(serialization, reads_a_stored_archive_of_version_1) {
    solid<double> loaded;
    load_text(stored_archive(), loaded);
    ASSERT_EQ(loaded.order(), 2U);
    ASSERT_EQ(loaded.dimension(), 2U);
    EXPECT_EQ(loaded.re(0, 0, 0), 1);
    EXPECT_EQ(loaded.im(1, 1, 0), -0.25);
    EXPECT_EQ(loaded.re(1, 0, 1), 6);
}

TEST(serialization, refuses_a_damaged_archive_and_changes_nothing) {
    const std::string good = stored_archive();
    const std::string header = " 1 53 2 2 12 ";
    std::vector<std::string> damaged{good.substr(0, good.size() - 50)};
    for (const char* other :
         {" 2 53 2 2 12 ", " 1 24 2 2 12 ", " 1 53 3 2 12 ", " 1 53 18446744073709551613 2 12 "}) {
        damaged.push_back(std::string(good).replace(good.find(header), header.size(), other));
    }
    for (const std::string& text : damaged) {
        solid<double> kept = harmonics::R(3, 0.0, 0.0, 2.0);
        EXPECT_THROW(load_text(text, kept), boost::archive::archive_exception) << text;
        ASSERT_EQ(kept.order(), 3U);
        EXPECT_EQ(kept.re(2, 0), 2);
    }
}

}  // namespace
}  // namespace halofmm
