// One worker's M2L translations. A node's far list is sorted into batches once, and these serve every
// channel.
#pragma once

#include <numeric>

#include "src/farfield/harmonic/multipoles.hpp"
#include "src/farfield/harmonic/pair_orders.hpp"

namespace halofmm::farfield {

struct listed_pair {
    tree::node_id source;
    int order;
};

/// The batches of one precision, for some consecutive targets.
template <class lane_real>
class batch_lists {
public:
    batch_lists(detail::lane_translator<lane_real>& translator, const solid_array<lane_real>& solids,
                std::size_t slots, int order)
        : translator_(translator),
          solids_(solids),
          source_order_(order),
          channel_stride_(slots * solids.stride()) {}

    void clear() { batches_.clear(), starts_.assign(1, 0); }

    /// The lanes of a batch share an order, so `pairs` fall in order and a batch takes that of its first.
    void append(std::span<const listed_pair> pairs, const kernels::source_summary* summaries,
                const tree::point& centre, double unit) {
        const std::size_t lanes = translator_.lanes();
        batches_.resize(starts_.back() + (pairs.size() + lanes - 1) / lanes);
        for (batch* next = batches_.data() + starts_.back(); !pairs.empty();
             pairs = pairs.subspan(next++->count)) {
            next->count = static_cast<int>(std::min(lanes, pairs.size()));
            for (int lane = 0; lane < next->count; ++lane) {
                const kernels::source_summary& source = summaries[pairs[lane].source];
                set_lane(next->lanes, lane, solids_[source.slot], source.centre, centre.data(), source.size,
                         unit);
            }
            set_kind(next->lanes, kernels::translation::m2l, std::min(pairs.front().order, source_order_),
                     pairs.front().order);
            translator_.fill_spare_lanes(next->lanes, next->count);
        }
        starts_.push_back(batches_.size());
    }

    /// Adds a list's sum for the first channel, and in each further call for the next. It is summed in the
    /// lanes and reduced once.
    template <class real>
    void add_next_channel(std::size_t list, bool first_channel, double unit, real* local) {
        const auto mine = std::span(batches_).subspan(starts_[list], starts_[list + 1] - starts_[list]);
        if (mine.empty()) return;
        for (batch& next : mine) {
            for (int lane = 0; !first_channel && lane < next.count; ++lane)
                next.lanes.source[lane] += channel_stride_;
        }
        for (const batch& next : mine) translator_.translate(next.lanes);
        const int order = mine.front().lanes.target_order;
        alignas(64) std::array<lane_real, solid_stride(highest_order)> sum;
        std::fill_n(sum.begin(), solid_stride(order), 0);
        translator_.reduce(order, sum.data());
        for (int i = 0; i < solid_size(order); ++i) local[i] += static_cast<real>(sum[i] * unit);
    }

private:
    struct batch {
        kernels::translation_batch<lane_real> lanes;
        int count;
    };

    detail::lane_translator<lane_real>& translator_;
    const solid_array<lane_real>& solids_;
    int source_order_;
    std::size_t channel_stride_;
    buffer<batch> batches_;
    std::vector<std::size_t> starts_{0};
};

template <class real>
class far_lists {
public:
    /// Orders are cut to `order`.
    far_lists(const geometry& layout, const multipoles<real>& sources, const pair_orders& orders, int order,
              solid_workspace& workspace, int worker)
        : layout_(layout),
          sources_(sources),
          orders_(orders),
          order_(order),
          wide_(workspace.translator<real>(worker), sources.solids(), sources.slots(), sources.order()),
          narrow_(workspace.translator<float>(worker), sources.narrow_solids(), sources.slots(),
                  sources.order()) {
        for (std::size_t code = 0; code < meaning_.size(); ++code) {
            const int used = std::clamp(static_cast<int>(code & ~kernels::float_suffices), 1, order);
            const bool narrow = std::is_same_v<real, float> || (code & kernels::float_suffices) != 0;
            meaning_[code] = {used, (narrow ? 2 * order : order) - used};
        }
    }

    /// Forgets all lists. The next one is this target's.
    void start_at(tree::node_id target) { first_ = target, wide_.clear(), narrow_.clear(); }

    /// The next target's list, at the orders that were chosen. Pairs that need double come first.
    void append(tree::node_id target) {
        const auto list = layout_.far[target];
        const auto codes = orders_[target];
        std::array<std::uint32_t, 2 * highest_order + 1> place;
        std::fill_n(place.begin(), 2 * order_ + 1, 0);
        for (const std::uint8_t code : codes) ++place[meaning_[code].bin + 1];
        std::partial_sum(place.begin(), place.begin() + 2 * order_, place.begin());
        const std::uint32_t wide = place[order_];
        sorted_.resize(list.size());
        for (std::size_t i = 0; i < list.size(); ++i) {
            const auto [order, bin] = meaning_[codes[i]];
            sorted_[place[bin]++] = {list[i], order};
        }
        append_sorted(target, wide);
    }

    /// The next target's list in float at the one order, or else an empty list.
    void append_rough(tree::node_id target, bool with_pairs) {
        sorted_.clear();
        for (const tree::node_id source :
             layout_.far[target].first(with_pairs ? layout_.far[target].size() : 0))
            sorted_.push_back({source, order_});
        append_sorted(target, 0);
    }

    /// Channels come in order.
    void add(tree::node_id target, std::size_t channel, real* local) {
        const double unit = 1 / orders_.size(target);
        wide_.add_next_channel(target - first_, channel == 0, unit, local);
        narrow_.add_next_channel(target - first_, channel == 0, unit, local);
    }

private:
    struct order_and_bin {
        int order;
        int bin;
    };

    void append_sorted(tree::node_id target, std::size_t wide) {
        const tree::point centre = layout_.targets.nodes[target].centre;
        const double unit = 1 / orders_.size(target);
        wide_.append(std::span(sorted_).first(wide), sources_.summaries(), centre, unit);
        narrow_.append(std::span(sorted_).subspan(wide), sources_.summaries(), centre, unit);
    }

    const geometry& layout_;
    const multipoles<real>& sources_;
    const pair_orders& orders_;
    int order_;
    tree::node_id first_ = 0;
    std::array<order_and_bin, 256> meaning_{};  ///< of each code of pair_orders
    buffer<listed_pair> sorted_;
    batch_lists<real> wide_;
    batch_lists<float> narrow_;
};

}  // namespace halofmm::farfield
