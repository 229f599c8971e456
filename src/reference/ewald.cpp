// Ewald's sum, with a metallic boundary, a neutralising background and zero mean potential.
//
// Each source is split into a Gaussian blob, whose periodic field is a short Fourier series, and the rest,
// which ends within half a period: the kernel itself less the blob, at the nearest image. It shares nothing
// with the tree and the lattice sums of the far field, which it is there to check.
#include <cmath>

#include "src/physics/blob_tables.hpp"
#include "src/reference/direct_sum.hpp"
#include "src/reference/fourier_series.hpp"

namespace halofmm::reference {
namespace {

/// The sum over pairs: the kernel less the blobs, from each block of sources to the targets in its reach.
class short_range_sum {
public:
    short_range_sum(const direct_sum& sum, const ewald_split& split, const source_rows& sources,
                    target_rows targets)
        : model_(sum.model),
          table_(sum.table),
          first_source_(sources.first_number),
          targets_(targets),
          period_(model_.pair.period),
          cutoff2_(std::pow(split.cutoff * period_, 2)),
          widths_to_reach2_(model_.pair.radial == kernels::profile::blob ? std::pow(split.widths_to_cutoff, 2)
                                                                         : 1),
          packed_(kernels::near_capacity, sources.width),
          images_(targets.size, targets.width),
          near_(model_, targets),
          blob_width2_(kernels::near_capacity + kernels::particle_padding,
                       std::pow(split.blob_width() * period_, 2)),
          antiblobs_(kernels::near_capacity, 4) {
        packed_.zero(0, packed_.size());
        antiblobs_.zero(0, antiblobs_.size());
        for (std::size_t i = 0; model_.pair.spares_self && i < targets.size; ++i)
            target_width2_ = std::max(target_width2_, targets[i][width_column]);
    }

    /// The largest squared width of a source that one image serves together with the rest of its cell;
    /// negative if there is none.
    [[nodiscard]] double widest_in_cells2() const {
        const double most2 = std::pow(one_image_reach * period_, 2);
        return reach2_for(target_width2_) > most2 ? -1 : most2 / widths_to_reach2_;
    }

    void add(const source_cells& cells, source_block block, target_block& onto) {
        const extent packed = pack(cells, block);
        find_reached(packed, onto);
        if (reached_.empty()) return;
        fill_images(block, packed);
        near_.assign(std::as_const(images_).all().part(0, reached_.size()));
        const kernels::near_task task = near_.task(packed_, block.size(), 0);
        for (const physics::near_pass& pass : model_.near_passes)
            table_.float64.p2p(model_.task_for(pass, task));
        for (const physics::channel& channel : model_.channels)
            take_off_blobs(channel, block, task, near_.sums);
        for (std::size_t c = 0; c < model_.field_columns(); ++c) {
            for (std::size_t i = 0; i < reached_.size(); ++i)
                onto.sums.values[c][reached_[i]] += near_.sums.values[c][i];
        }
    }

private:
    struct extent {
        tree::box bounds;
        tree::point origin;  ///< of the packed positions
        double reach2;
    };

    [[nodiscard]] double reach2_for(double width2) const {
        return std::max(cutoff2_, width2 * widths_to_reach2_);
    }

    /// Near a face of the cube, positions are taken from that face. That is exact for close pairs, on
    /// whichever side their target lies, while a shift by the whole period may round.
    extent pack(const source_cells& cells, source_block block) {
        constexpr double near_face = 0.3;
        extent found{};
        double width2 = target_width2_;
        for (std::size_t i = 0; i < block.size(); ++i) {
            const double* row = cells.fetch(block, i);
            packed_.set_row(i, row);
            found.bounds.add(tree::point{row[0], row[1], row[2]});
            width2 = std::max(width2, row[width_column]);
        }
        found.reach2 = reach2_for(width2);
        for (int axis = 0; axis < 3; ++axis) {
            const double centre = found.bounds.centre()[axis];
            if (std::abs(centre) < near_face * period_) continue;
            const double face = found.origin[axis] = std::copysign(period_ / 2, centre);
            for (double& x : std::span(packed_[axis], block.size())) x -= face;
        }
        return found;
    }

    /// Without branches, which would be unpredictable.
    void find_reached(const extent& of, const target_block& targets) {
        std::array<double, physics::field_block> gaps2;
        std::fill_n(gaps2.begin(), targets.size(), 0.0);
        for (int axis = 0; axis < 3; ++axis) {
            const double centre = of.bounds.centre()[axis];
            const double half_side = of.bounds.high[axis] - centre;
            for (std::size_t i = 0; i < targets.size(); ++i) {
                const double nearest =
                    period_ / 2 - std::abs(period_ / 2 - std::abs(targets.along(axis)[i] - centre));
                const double gap = (nearest - half_side + std::abs(nearest - half_side)) / 2;
                gaps2[i] += gap * gap;
            }
        }
        reached_.resize(targets.size());
        std::size_t count = 0;
        for (std::size_t i = 0; i < targets.size(); ++i)
            reached_[count] = i, count += gaps2[i] <= of.reach2 ? 1 : 0;
        reached_.resize(count);
    }

    /// The rows of the targets in reach, relative to the packed block.
    void fill_images(source_block block, const extent& of) {
        const tree::point centre = of.bounds.centre();
        for (std::size_t i = 0; i < reached_.size(); ++i) {
            const double* target = targets_[reached_[i]];
            double* image = images_[i];
            std::copy_n(target, targets_.width, image);
            for (int axis = 0; axis < 3; ++axis) {
                const int periods = static_cast<int>(2 * (centre[axis] - target[axis]) / period_);
                image[axis] = target[axis] - (of.origin[axis] - std::clamp(periods, -1, 1) * period_);
            }
            if (model_.pair.spares_self) image[self_column] = place_in(block, target[self_column]);
        }
    }

    /// Of the source with this number, or -1.
    [[nodiscard]] double place_in(source_block block, double number) const {
        const auto row = static_cast<std::size_t>(static_cast<std::int64_t>(number) - first_source_);
        const auto found = std::ranges::lower_bound(block, row);
        return found != block.end() && *found == row ? static_cast<double>(found - block.begin()) : -1;
    }

    void take_off_blobs(const physics::channel& channel, source_block block, kernels::near_task task,
                        physics::field& sums) {
        const bool has_dipoles = channel.dipole != physics::no_column;
        const bool plain = !has_dipoles && channel.highest_order < 2;
        for (int c = 0; c < (plain ? 1 : 4); ++c) {
            const int first = c == 0 ? channel.charge : channel.dipole;
            if (first == physics::no_column) {
                std::fill_n(antiblobs_[c], block.size(), 0.0);
            } else {
                const double* strengths = packed_[strength_column + first + std::max(c - 1, 0)];
                std::transform(strengths, strengths + block.size(), antiblobs_[c], std::negate{});
            }
        }
        task.pair = {kernels::profile::blob,
                     plain ? kernels::action::charge : kernels::action::dipole_hessian, 0,
                     &physics::blob_polynomials()};
        task.sources.width2 = blob_width2_.data();
        task.sources.strengths = antiblobs_[0];
        task.sources.strength_stride = antiblobs_.stride();
        task.targets.width2 = nullptr;
        task.targets.field = derivatives_[0];
        task.targets.field_stride = derivatives_.stride();
        task.self = nullptr;
        derivatives_.zero(0, reached_.size());
        table_.float64.p2p(task);
        sums.add(channel, derivatives_, 0, reached_.size());
    }

    const physics::model& model_;
    const kernels::table& table_;
    std::int64_t first_source_;
    target_rows targets_;
    double period_;
    double cutoff2_;
    double widths_to_reach2_;   ///< squared: beyond so many widths, a softened pair is singular
    double target_width2_ = 0;  ///< the largest
    physics::columns packed_;
    std::vector<std::size_t> reached_;
    physics::rows images_;  ///< of the targets that are reached
    target_block near_;     ///< the same, with the field of one block
    std::vector<double> blob_width2_;
    physics::columns antiblobs_;  ///< a channel's charges and dipoles, negated
    physics::columns derivatives_ = physics::derivative_block();
};

}  // namespace

void add_ewald_sum(const direct_sum& sum, const source_rows& sources, target_rows targets,
                   physics::row_span<double> values) {
    if (sources.size == 0) return;
    const physics::model& model = sum.model;
    const ewald_split split = choose_split(model, sum.accuracy, sources.size, targets.size);
    target_block onto(model, targets);
    short_range_sum pairs(sum, split, sources, targets);
    const source_cells cells(sources, model.pair.period, pairs.widest_in_cells2());
    cells.for_blocks([&](source_block block) { pairs.add(cells, block, onto); });

    fourier_series series(sum.table, model.pair.period, split, onto);
    physics::columns derivatives = physics::derivative_block();
    for (const physics::channel& channel : model.channels) {
        if (channel.terms.empty()) continue;
        series.expand(cells, channel);
        derivatives.zero(0, targets.size);
        series.add_derivatives(channel.highest_order, derivatives);
        onto.sums.add(channel, derivatives, 0, targets.size);
    }
    onto.add_to(values);
}

}  // namespace halofmm::reference
