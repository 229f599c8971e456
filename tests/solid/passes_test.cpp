// The translator as the solver uses it: scaled solids, two channels, and an order and a precision for each
// pair.
#include <gtest/gtest.h>

#include <random>

#include "src/solid/translator.hpp"
#include "tests/common/pools.hpp"

namespace halofmm::detail {
namespace {

using position = std::array<double, 3>;

/// Clusters of point charges act on the centres of some leaves: half through the leaves' parents, and half
/// through the leaves' own lists. Parents come first among the sources, and among the targets.
class two_levels {
public:
    static constexpr int order = 16;
    static constexpr std::size_t channels = 2;
    static constexpr std::uint32_t parents = 37;
    static constexpr std::uint32_t children = 5;
    static constexpr std::uint32_t nodes = parents * (1 + children);

    std::vector<double> potentials = std::vector<double>(channels * nodes);
    std::vector<double> reports;

    explicit two_levels(int threads) {
        threads::pool pool = test::pool_of(threads);
        translator core(kernels::table_for(isa::automatic), order, pool);
        place_nodes();
        ascend(core);
        locals_.resize(channels * nodes, order);
        const std::array<std::uint32_t, 3> levels{0, parents, nodes};
        core.descend<double>(levels, {sources_.data(), order, channels}, order, *this,
                             [&](double share) { reports.push_back(share); });
    }

    [[nodiscard]] double exact(std::uint32_t leaf, std::size_t channel) const {
        double sum = 0;
        for (std::uint32_t id = parents; id < nodes; ++id) {
            const position from = source_centre(id);
            const position to = centres_[leaf];
            sum += charge(id, channel) / std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
        }
        return sum;
    }

    scaled_solid<double> local(std::uint32_t id, std::size_t channel, int /*worker*/) {
        return {locals_[channel * nodes + id], order, centres_[id], size_of(id)};
    }

    void inherit(index_range piece, std::size_t channel, int worker, translation_queue<double>& l2l) {
        for (auto id = piece.begin; id < piece.end; ++id) {
            std::fill_n(local(id, channel, worker).numbers, locals_.stride(), 0);
            if (id >= parents) l2l.add(local(parent_of(id), channel, worker), local(id, channel, worker));
        }
    }

    [[nodiscard]] m2l_list list(std::uint32_t id) const {
        const std::size_t first = id < parents ? 0 : parents / 2;
        const std::size_t count = id < parents ? parents / 2 : parents - first;
        return {std::span(clusters_).subspan(first, count), std::span(orders_).subspan(first, count)};
    }

    void finish(std::uint32_t id, std::size_t channel, int /*worker*/, const scaled_solid<double>& complete) {
        potentials[channel * nodes + id] += complete.numbers[0];
    }

private:
    static std::uint32_t parent_of(std::uint32_t id) { return (id - parents) / children; }
    static double size_of(std::uint32_t id) { return id < parents ? 1 : 0.25; }
    static double charge(std::uint32_t id, std::size_t channel) { return 1 + (id + channel) % 3 + channel; }

    /// The sources mirror the targets in the origin.
    [[nodiscard]] position source_centre(std::uint32_t id) const {
        return {-centres_[id][0], -centres_[id][1], -centres_[id][2]};
    }

    void place_nodes() {
        std::mt19937 random(1);
        std::uniform_real_distribution<double> offset(-0.5, 0.5);
        for (std::uint32_t id = 0; id < nodes; ++id) {
            const position near = id < parents ? position{2, 1, 2} : centres_[parent_of(id)];
            centres_.push_back(
                {near[0] + offset(random), near[1] + offset(random), near[2] + offset(random)});
            if (id >= parents) continue;
            clusters_.push_back(id);
            const auto all = static_cast<std::uint8_t>(order - id % 4);
            orders_.push_back({all, id % 7 == 0   ? std::uint8_t{0}
                                    : id % 2 == 0 ? all
                                                  : std::uint8_t(3 + id % 5)});
        }
    }

    void ascend(translator& core) {
        multipoles_.resize(channels * nodes, order);
        narrow_.resize(channels * nodes, order);
        std::fill(multipoles_[0], multipoles_[channels * nodes], 0);
        const auto multipole = [&](std::uint32_t id, std::size_t channel) {
            return scaled_solid<double>{multipoles_[id * channels + channel], order, source_centre(id),
                                        size_of(id)};
        };
        const auto fill = [&](index_range piece, translation_queue<double>& m2m, int /*worker*/) {
            for (std::size_t channel = 0; channel < channels; ++channel) {
                for (auto id = parents + children * piece.begin; id < parents + children * piece.end; ++id) {
                    multipole(id, channel).numbers[0] = charge(id, channel);
                    m2m.add(multipole(id, channel), multipole(parent_of(id), channel));
                }
            }
        };
        core.translate<double>(kernels::translation::m2m, kernels::coefficients::scaled, {0, parents}, 7,
                               fill);
        std::copy(multipoles_[0], multipoles_[channels * nodes], narrow_[0]);
        for (std::uint32_t id = 0; id < nodes; ++id) {
            sources_.push_back({source_centre(id),
                                size_of(id),
                                {{multipoles_[id * channels], order}, {narrow_[id * channels], order}}});
        }
    }

    std::vector<position> centres_;  ///< of the targets
    std::vector<m2l_source> sources_;
    std::vector<std::uint32_t> clusters_;
    std::vector<kernels::pair_order> orders_;
    solid_array<double> multipoles_;
    solid_array<float> narrow_;
    solid_array<double> locals_;
};

TEST(translator_passes, give_the_potential_of_every_channel) {
    const two_levels tree(2);
    for (std::size_t channel = 0; channel < two_levels::channels; ++channel) {
        for (std::uint32_t leaf = two_levels::parents; leaf < two_levels::nodes; ++leaf)
            EXPECT_NEAR(tree.potentials[channel * two_levels::nodes + leaf] / tree.exact(leaf, channel), 1,
                        1e-7);
    }
}

TEST(translator_passes, give_the_same_bits_on_any_threads) {
    const two_levels alone(1);
    for (const int threads : {2, 5}) EXPECT_EQ(two_levels(threads).potentials, alone.potentials);
}

TEST(translator_passes, report_a_rising_share) {
    EXPECT_TRUE(std::ranges::is_sorted(two_levels(3).reports));
    EXPECT_EQ(two_levels(1).reports.back(), 1);
}

}  // namespace
}  // namespace halofmm::detail
