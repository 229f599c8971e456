// Ewald's sum. A box has a metallic boundary, a neutralising background and zero mean potential.
//
// Each source is split into a Gaussian blob, whose periodic field is a short Fourier series, and the rest,
// which ends within a few periods. Along open axes the sources are cut into tiles of a few periods, and a
// distant tile acts through its mean field. None of this shares anything with the tree and the lattice sums
// of the far field, which it is there to check.
#include <numbers>

#include "src/reference/direct_sum.hpp"
#include "src/reference/fourier_series.hpp"
#include "src/reference/mean_field.hpp"
#include "src/reference/short_range_sum.hpp"

namespace halofmm::reference {
namespace {

class ewald_sum {
public:
    ewald_sum(const direct_sum& sum, const source_rows& sources, target_rows targets,
              physics::row_span<double> values)
        : sum_(sum),
          sources_(sources),
          targets_(targets),
          values_(values),
          decay_(decay_for(sum.model, sum.accuracy)),
          gap_(decay_ * sum.model.pair.space.longest_period() / (2 * std::numbers::pi)) {}

    /// Halves the sources at these places until they are a tile.
    void add(std::span<std::size_t> places) const {
        const tree::periodic_box tile = box_of(places);
        if (tile.periodic_axes() == 3 || open_plane(tile).radius <= gap_) return add_tile(tile, places);
        const tree::box& bounds = tile.bounds();
        const int axis = std::ranges::max(open_plane(tile).axes, {},
                                          [&](int a) { return bounds.high[a] - bounds.low[a]; });
        const auto is_lower = [&, middle = bounds.centre()[axis]](std::size_t place) {
            return sources_[place][axis] <= middle && sources_[place][axis] < bounds.high[axis];
        };
        const auto lower = std::stable_partition(places.begin(), places.end(), is_lower) - places.begin();
        add(places.first(lower));
        add(places.subspan(lower));
    }

private:
    [[nodiscard]] tree::periodic_box box_of(source_block places) const {
        const tree::periodic_box& whole = sum_.model.pair.space;
        if (whole.periodic_axes() == 3) return whole;
        tree::box bounds;
        for (const std::size_t i : places)
            bounds.add(tree::point{sources_[i][0], sources_[i][1], sources_[i][2]});
        return tree::periodic_box(whole.periods(), bounds);
    }

    void add_tile(const tree::periodic_box& tile, source_block places) const {
        std::vector<std::size_t> near(targets_.size);
        std::iota(near.begin(), near.end(), 0);
        std::vector<std::size_t> distant;
        if (tile.periodic_axes() < 3) {
            const auto is_distant = [&, plane = open_plane(tile)](std::size_t i) {
                return std::norm(plane.place_of(targets_[i])) > std::pow(plane.radius + gap_, 2);
            };
            std::ranges::copy_if(near, std::back_inserter(distant), is_distant);
            std::erase_if(near, is_distant);
        }
        add_at(near, [&](target_rows rows, target_block& onto) { add_split(tile, places, rows, onto); });
        add_at(distant, [&](target_rows, target_block& onto) {
            add_mean_field(tile, sources_, places, decay_, onto);
        });
    }

    /// `sum_at(rows, block)` gets the chosen targets.
    template <class SumAt>
    void add_at(std::span<const std::size_t> chosen, SumAt sum_at) const {
        if (chosen.empty()) return;
        physics::rows rows(chosen.size(), targets_.width);
        for (std::size_t i = 0; i < chosen.size(); ++i)
            std::copy_n(targets_[chosen[i]], targets_.width, rows[i]);
        target_block onto(sum_.model, std::as_const(rows).all());
        sum_at(std::as_const(rows).all(), onto);
        for (std::size_t i = 0; i < chosen.size(); ++i) {
            for (std::size_t c = 0; c < values_.width; ++c) values_[chosen[i]][c] += onto.sums.values[c][i];
        }
    }

    void add_split(const tree::periodic_box& tile, source_block places, target_rows targets,
                   target_block& onto) const {
        ewald_problem problem{tile, {}, places.size(), targets.size};
        for (std::size_t i = 0; i < targets.size; ++i)
            problem.target_bounds.add(tree::point{targets[i][0], targets[i][1], targets[i][2]});
        const ewald_split split = choose_split(problem, decay_);
        const source_cells cells(sources_, places, source_grid(tile, places.size()));
        add_short_range(sum_.table, split, cells, targets, onto);

        fourier_series series(sum_.table, tile, split, onto);
        physics::columns derivatives = physics::derivative_block();
        for (const physics::channel& channel : sum_.model.channels) {
            if (channel.terms.empty()) continue;
            series.expand(cells, channel);
            derivatives.zero(0, targets.size);
            series.add_derivatives(channel.highest_order, derivatives);
            onto.sums.add(channel, derivatives, 0, targets.size);
        }
    }

    const direct_sum& sum_;
    const source_rows& sources_;
    target_rows targets_;
    physics::row_span<double> values_;
    double decay_;
    double gap_;  ///< along the open axes, over which the waves along the others die out
};

}  // namespace

void add_ewald_sum(const direct_sum& sum, const source_rows& sources, target_rows targets,
                   physics::row_span<double> values) {
    if (sources.size == 0) return;
    buffer<std::size_t> places(sources.size);
    std::iota(places.begin(), places.end(), 0);
    ewald_sum(sum, sources, targets, values).add(places);
}

}  // namespace halofmm::reference
