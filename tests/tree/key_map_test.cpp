#include "src/tree/key_map.hpp"

#include <gtest/gtest.h>

#include <set>

#include "tests/common/clouds.hpp"

namespace halofmm::test {

// The lattice has a spacing of 2⁻³⁰ of the root, and each zoom gains four levels on the 21 of a key.
TEST(key_map, a_lens_parts_the_points_of_a_core_and_keeps_their_order_along_an_axis) {
    const vec3 focus{0.3, 0, 0.9};  // on a face of the root
    tree::key_map keys(tree::cube(tree::box{{0, 0, 0}, {1, 1, 1}}));
    const auto distinct_keys = [&] {
        std::set<tree::key> found;
        for (int i = 0; i < 125; ++i) found.insert(keys.key_of(focus + 0x1p-30 * lattice_site(i, 5)));
        return found.size();
    };
    EXPECT_EQ(distinct_keys(), 1U);
    for (int zoom = 0; zoom < 3; ++zoom) keys.zoom_in_on(focus);
    EXPECT_EQ(distinct_keys(), 125U);
    const auto key_at = [&](int power) { return keys.key_of(focus + vec3{std::ldexp(1.0, power), 0, 0}); };
    for (int power = -30; power < -1; ++power) EXPECT_LT(key_at(power), key_at(power + 1)) << power;
}

}  // namespace halofmm::test
