// One thread's batches for targets with long lists, which are those of M2L. A list is sorted by precision and
// order, spread over all lanes, summed there and reduced once. Its batches serve every channel.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <tuple>

#include "src/solid/lane_translator.hpp"
#include "src/solid/scaled_solid.hpp"

namespace halofmm::detail {

/// A source's scaled multipoles, one for each channel. They are a solid_stride() apart, and as many finite
/// numbers follow as a translation of any order reads.
template <class real>
struct stored_solids {
    real* numbers = nullptr;
    int order = 0;

    [[nodiscard]] real* operator[](std::size_t channel) const {
        return numbers + channel * solid_stride(order);
    }
};

struct alignas(64) m2l_source {
    std::array<double, 3> centre;
    double size;
    std::tuple<stored_solids<double>, stored_solids<float>> solids;  ///< in the precisions that its pairs use

    template <class real>
    [[nodiscard]] const stored_solids<real>& in() const {
        return std::get<stored_solids<real>>(solids);
    }
};

struct m2l_sources {
    const m2l_source* nodes;
    int order;  ///< the highest
    std::size_t channels;
    bool float_alone = false;  ///< serves all pairs
};

/// A target's interaction list.
struct m2l_list {
    std::span<const std::uint32_t> sources;
    /// For each source, with kernels::float_suffices. If empty, all take the pass's order in float.
    std::span<const std::uint8_t> orders;
};

struct listed_pair {
    std::uint32_t source;
    int order;
};

/// The batches of one precision, for some consecutive targets.
template <class real, class lane_real>
class lane_batches {
public:
    lane_batches(lane_translator<lane_real>& lanes, const m2l_sources& sources)
        : lanes_(lanes), sources_(sources) {}

    void clear() { batches_.clear(), starts_.assign(1, 0); }

    /// The lanes of a batch share an order, so `pairs` fall in order and a batch takes that of its first.
    void append(std::span<const listed_pair> pairs, const scaled_solid<real>& target) {
        const std::size_t width = lanes_.lanes();
        const std::array centre = target.centre;
        const double unit = 1 / target.size;
        batches_.resize(starts_.back() + (pairs.size() + width - 1) / width);
        for (batch* next = batches_.data() + starts_.back(); !pairs.empty();
             pairs = pairs.subspan(next++->count)) {
            next->count = static_cast<int>(std::min(width, pairs.size()));
            for (int lane = 0; lane < next->count; ++lane) {
                const m2l_source& source = sources_.nodes[pairs[lane].source];
                next->source[lane] = source.in<lane_real>().numbers;
                next->degrees[lane] = lane_real(source.in<lane_real>().order);
                next->x[lane] = lane_real((centre[0] - source.centre[0]) * unit);
                next->y[lane] = lane_real((centre[1] - source.centre[1]) * unit);
                next->z[lane] = lane_real((centre[2] - source.centre[2]) * unit);
                next->size_ratio[lane] = lane_real(source.size * unit);
            }
            next->kind = kernels::translation::m2l;
            next->form = kernels::coefficients::scaled;
            next->source_order = std::min(pairs.front().order, sources_.order);
            next->target_order = pairs.front().order;
            lanes_.fill_spare_lanes(*next, next->count);
        }
        starts_.push_back(batches_.size());
    }

    /// Adds a list's sum for the first channel, and in each further call for the next.
    void add_next_channel(std::size_t list, bool first_channel, const scaled_solid<real>& target) {
        const auto mine = std::span(batches_).subspan(starts_[list], starts_[list + 1] - starts_[list]);
        if (mine.empty()) return;
        for (batch& next : mine) {
            for (int lane = 0; !first_channel && lane < next.count; ++lane)
                next.source[lane] += solid_stride(static_cast<int>(next.degrees[lane]));
        }
        for (const batch& next : mine) lanes_.translate(next);
        const int order = mine.front().target_order;
        alignas(64) std::array<lane_real, solid_stride(kernels::max_order)> sum;
        std::fill_n(sum.begin(), solid_stride(order), 0);
        lanes_.reduce(order, sum.data());
        const double unit = 1 / target.size;
        for (int i = 0; i < solid_size(order); ++i) target.numbers[i] += static_cast<real>(sum[i] * unit);
    }

private:
    struct batch : kernels::translation_batch<lane_real> {
        int count;
    };

    lane_translator<lane_real>& lanes_;
    m2l_sources sources_;
    buffer<batch> batches_;
    std::vector<std::size_t> starts_{0};
};

template <class real>
class alignas(64) m2l_batches {
public:
    /// Orders are cut to `order`.
    m2l_batches(const m2l_sources& sources, int order, lane_translator<real>& wide,
                lane_translator<float>& narrow)
        : order_(order), wide_(wide, sources), narrow_(narrow, sources) {
        for (std::size_t code = 0; code < meaning_.size(); ++code) {
            const int used = std::clamp(static_cast<int>(code & ~kernels::float_suffices), 1, order);
            const bool in_float = sources.float_alone || (code & kernels::float_suffices) != 0;
            meaning_[code] = {used, (in_float ? 2 * order : order) - used};
        }
    }

    /// Forgets all lists. The next one is this target's.
    void start_at(std::size_t target) { first_ = target, wide_.clear(), narrow_.clear(); }

    /// Batches the next target's list.
    void append(const m2l_list& list, const scaled_solid<real>& local) {
        const std::size_t wide = sort(list);
        wide_.append(std::span(sorted_).first(wide), local);
        narrow_.append(std::span(sorted_).subspan(wide), local);
    }

    /// Channels come in order.
    void add(std::size_t target, std::size_t channel, const scaled_solid<real>& local) {
        wide_.add_next_channel(target - first_, channel == 0, local);
        narrow_.add_next_channel(target - first_, channel == 0, local);
    }

private:
    struct order_and_bin {
        int order;
        int bin;
    };

    /// A counting sort. Returns how many pairs need double; those come first.
    std::size_t sort(m2l_list list) {
        sorted_.resize(list.sources.size());
        if (list.orders.empty()) {
            for (std::size_t i = 0; i < list.sources.size(); ++i) sorted_[i] = {list.sources[i], order_};
            return 0;
        }
        std::array<std::uint32_t, 2 * kernels::max_order + 1> place;
        std::fill_n(place.begin(), 2 * order_ + 1, 0);
        for (const std::uint8_t code : list.orders) ++place[meaning_[code].bin + 1];
        std::partial_sum(place.begin(), place.begin() + 2 * order_, place.begin());
        const std::uint32_t wide = place[order_];
        for (std::size_t i = 0; i < list.sources.size(); ++i) {
            const auto [order, bin] = meaning_[list.orders[i]];
            sorted_[place[bin]++] = {list.sources[i], order};
        }
        return wide;
    }

    int order_;
    std::size_t first_ = 0;
    std::array<order_and_bin, 256> meaning_{};  ///< of each value in m2l_list::orders
    buffer<listed_pair> sorted_;
    lane_batches<real, real> wide_;
    lane_batches<real, float> narrow_;
};

}  // namespace halofmm::detail
