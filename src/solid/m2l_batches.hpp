// One thread's batches for targets with long lists, which are those of M2L. A list is sorted by precision and
// order, spread over all lanes, summed there and reduced once. Its batches serve every channel.
//
// A pair that needs double for its low degrees alone is *split*: it runs in float without them, and again in
// double at that low order. Together they cost little more than half of what double would.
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

using solids_in_both = std::tuple<stored_solids<double>, stored_solids<float>>;

struct alignas(64) m2l_source {
    std::array<double, 3> centre;
    double size;
    solids_in_both solids;  ///< at the orders that its pairs use in each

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
    /// For each source. If empty, all take the pass's order in float.
    std::span<const kernels::pair_order> orders;
};

enum class pair_precision : std::uint8_t { wide, split, narrow };

inline constexpr int widest_split = 14;
inline constexpr int least_split_gain = 3;  ///< in degrees

constexpr pair_precision precision_of(kernels::pair_order pair) {
    const bool splits = pair.wide <= widest_split && pair.wide + least_split_gain <= pair.all;
    return pair.all > kernels::highest_float_pair ? pair_precision::wide
           : pair.wide == 0                       ? pair_precision::narrow
           : splits                               ? pair_precision::split
                                                  : pair_precision::wide;
}

/// The degrees of its source that any pair up to this one reads in double.
constexpr int degrees_in_double(kernels::pair_order most) {
    const bool may_be_wide = most.wide > widest_split || most.all > kernels::highest_float_pair;
    return may_be_wide ? most.all : std::min<int>(most.wide + least_split_gain - 1, most.all);
}

/// Along the shift, a term of order m has at least degree m in both solids, and so falls twice as fast with m
/// as with either degree. The upper half of the orders errs less than the truncation does.
constexpr int columns_for(kernels::pair_order pair) { return pair.all / 2 + 1; }

struct listed_pair {
    std::uint32_t source;
    kernels::pair_order order;
};

/// The batches of one precision, for some consecutive targets.
template <class real, class lane_real>
class lane_batches {
public:
    lane_batches(lane_translator<lane_real>& lanes, const m2l_sources& sources)
        : lanes_(lanes), sources_(sources) {}

    [[nodiscard]] std::size_t lanes() const { return lanes_.lanes(); }

    void clear() { batches_.clear(), starts_.assign(1, 0); }

    /// One batch of at most lanes() pairs.
    void append(std::span<const listed_pair> pairs, int order, int left_out, int columns,
                const scaled_solid<real>& target) {
        const std::array centre = target.centre;
        const double unit = 1 / target.size;
        batches_.resize(batches_.size() + 1);
        batch& next = batches_.back();
        next.count = static_cast<int>(pairs.size());
        for (int lane = 0; lane < next.count; ++lane) {
            const m2l_source& source = sources_.nodes[pairs[lane].source];
            next.source[lane] = source.in<lane_real>().numbers;
            __builtin_prefetch(next.source[lane]),
                __builtin_prefetch(next.source[lane] + 64 / sizeof(lane_real));
            next.degrees[lane] = lane_real(source.in<lane_real>().order);
            next.x[lane] = lane_real((centre[0] - source.centre[0]) * unit);
            next.y[lane] = lane_real((centre[1] - source.centre[1]) * unit);
            next.z[lane] = lane_real((centre[2] - source.centre[2]) * unit);
            next.size_ratio[lane] = lane_real(source.size * unit);
        }
        next.kind = kernels::translation::m2l;
        next.form = kernels::coefficients::scaled;
        next.source_order = std::min(order, sources_.order);
        next.target_order = order;
        next.left_out = left_out;
        next.columns = columns;
        lanes_.fill_spare_lanes(next, next.count);
    }

    void end_list() { starts_.push_back(batches_.size()); }

    /// Adds a list's sum for the first channel, and in each further call for the next.
    void add_next_channel(std::size_t list, bool first_channel, const scaled_solid<real>& target) {
        const auto mine = std::span(batches_).subspan(starts_[list], starts_[list + 1] - starts_[list]);
        if (mine.empty()) return;
        for (batch& next : mine) {
            for (int lane = 0; !first_channel && lane < next.count; ++lane)
                next.source[lane] += solid_stride(static_cast<int>(next.degrees[lane]));
        }
        for (const batch& next : mine) lanes_.translate(next);
        const int order = std::ranges::max_element(mine, {}, &batch::target_order)->target_order;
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
        : order_(order), float_alone_(sources.float_alone), wide_(wide, sources), narrow_(narrow, sources) {}

    /// Forgets all lists. The next one is this target's.
    void start_at(std::size_t target) { first_ = target, wide_.clear(), narrow_.clear(); }

    /// Batches the next target's list. The lanes of a batch share an order, which is that of the first.
    void append(const m2l_list& list, const scaled_solid<real>& local) {
        const auto [wide, split, narrow] = sort(list);
        in_batches(wide, wide_.lanes(), [&](pair_span some) {
            wide_.append(some, some[0].order.all, 0, columns_for(some[0].order), local);
        });
        in_batches(split, narrow_.lanes(), [&](pair_span some) {
            int low = 0;
            for (const listed_pair& pair : some) low = std::max<int>(low, pair.order.wide);
            narrow_.append(some, some[0].order.all, low, columns_for(some[0].order), local);
            in_batches(some, wide_.lanes(), [&](pair_span half) {
                wide_.append(half, low, 0, columns_for(some[0].order), local);
            });
        });
        in_batches(narrow, narrow_.lanes(), [&](pair_span some) {
            narrow_.append(some, some[0].order.all, 0, columns_for(some[0].order), local);
        });
        wide_.end_list(), narrow_.end_list();
    }

    /// Channels come in order.
    void add(std::size_t target, std::size_t channel, const scaled_solid<real>& local) {
        wide_.add_next_channel(target - first_, channel == 0, local);
        narrow_.add_next_channel(target - first_, channel == 0, local);
    }

private:
    using pair_span = std::span<const listed_pair>;

    template <class Use>
    static void in_batches(pair_span pairs, std::size_t lanes, Use use) {
        for (std::size_t at = 0; at < pairs.size(); at += lanes)
            use(pairs.subspan(at, std::min(lanes, pairs.size() - at)));
    }

    [[nodiscard]] kernels::pair_order as_used(kernels::pair_order pair) const {
        return {std::min<std::uint8_t>(pair.all, order_), float_alone_ ? std::uint8_t{0} : pair.wide};
    }

    /// A counting sort by precision, and within each by falling order.
    std::array<pair_span, 3> sort(m2l_list list) {
        sorted_.resize(list.sources.size());
        if (list.orders.empty()) {
            for (std::size_t i = 0; i < sorted_.size(); ++i)
                sorted_[i] = {list.sources[i], {static_cast<std::uint8_t>(order_), 0}};
            return {pair_span{}, {}, sorted_};
        }
        bins_.resize(sorted_.size());
        std::ranges::transform(list.orders, bins_.begin(), [this](kernels::pair_order given) {
            const kernels::pair_order pair = as_used(given);
            return static_cast<std::uint16_t>((static_cast<int>(precision_of(pair)) + 1) * order_ - pair.all);
        });
        std::array<std::uint32_t, 3 * kernels::max_order + 1> place;
        std::fill_n(place.begin(), 3 * order_ + 1, 0);
        for (const std::uint16_t bin : bins_) ++place[bin + 1];
        std::partial_sum(place.begin(), place.begin() + 3 * order_ + 1, place.begin());
        const auto part = [&](int i) {
            return pair_span(sorted_).first(place[(i + 1) * order_]).subspan(place[i * order_]);
        };
        const std::array parts{part(0), part(1), part(2)};
        for (std::size_t i = 0; i < sorted_.size(); ++i)
            sorted_[place[bins_[i]]++] = {list.sources[i], as_used(list.orders[i])};
        return parts;
    }

    int order_;
    bool float_alone_;
    std::size_t first_ = 0;
    buffer<std::uint16_t> bins_;
    buffer<listed_pair> sorted_;
    lane_batches<real, real> wide_;
    lane_batches<real, float> narrow_;
};

}  // namespace halofmm::detail
