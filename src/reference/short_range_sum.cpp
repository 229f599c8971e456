#include "src/reference/short_range_sum.hpp"

#include <cmath>

#include "src/physics/blob_tables.hpp"

namespace halofmm::reference {
namespace {

class short_range_sum {
public:
    short_range_sum(const kernels::table& table, const ewald_split& split, const source_cells& sources,
                    target_rows targets, target_block& onto)
        : model_(onto.sums.model),
          table_(table),
          sources_(sources),
          targets_(targets),
          onto_(onto),
          periods_(model_.pair.space.periods()),
          cutoff_(split.cutoff),
          widths_to_reach_(model_.pair.radial == kernels::profile::blob ? split.widths_to_cutoff : 1),
          packed_(kernels::near_capacity, sources.rows().width),
          images_(physics::field_block, targets.width, 0),
          near_(model_, std::as_const(images_).all()),
          blob_width2_(kernels::near_capacity + kernels::particle_padding, std::pow(split.blob_width(), 2)),
          antiblobs_(kernels::near_capacity, 4) {
        packed_.zero(0, packed_.size());
        antiblobs_.zero(0, antiblobs_.size());
        for (std::size_t i = 0; model_.pair.spares_self && i < targets.size; ++i)
            target_width2_ = std::max(target_width2_, targets[i][width_column]);
    }

    void add(source_block block) {
        const extent packed = pack(block);
        for (std::size_t target = 0; target < targets_.size; ++target) add_images_of(target, block, packed);
        flush(block);
    }

private:
    struct extent {
        tree::box bounds;
        tree::point origin;  ///< of the packed positions
        double reach;
    };

    /// Near a face of the box, positions are taken from that face. That is exact for close pairs, on
    /// whichever side their target lies, while a shift by the whole period may round.
    extent pack(source_block block) {
        extent found{};
        double width2 = target_width2_;
        for (std::size_t i = 0; i < block.size(); ++i) {
            const double* row = sources_.fetch(block, i);
            packed_.set_row(i, row);
            found.bounds.add(tree::point{row[0], row[1], row[2]});
            width2 = std::max(width2, row[width_column]);
        }
        found.reach = std::max(cutoff_, std::sqrt(width2) * widths_to_reach_);
        for (int axis = 0; axis < 3; ++axis) {
            if (std::max(found.bounds.low[axis], -found.bounds.high[axis]) < periods_[axis] / 4) continue;
            const double face = found.origin[axis] =
                std::copysign(periods_[axis] / 2, found.bounds.low[axis]);
            for (double& x : std::span(packed_[axis], block.size())) x -= face;
        }
        return found;
    }

    /// Goes through the images in reach, one axis after another. `shift` has those of the axes before.
    template <int Axis = 0>
    void add_images_of(std::size_t target, source_block block, const extent& of, tree::point shift = {},
                       double gap2 = 0) {
        if constexpr (Axis == 3) {
            add_image(target, block, of, shift);
        } else {
            const double period = periods_[Axis];
            const double low = of.bounds.low[Axis] - targets_[target][Axis];
            const double high = of.bounds.high[Axis] - targets_[target][Axis];
            const int first = period > 0 ? static_cast<int>(std::ceil((low - of.reach) / period)) : 0;
            const int last = period > 0 ? static_cast<int>(std::floor((high + of.reach) / period)) : 0;
            for (int image = first; image <= last; ++image) {
                shift[Axis] = image * period;
                const double gap = std::max({low - shift[Axis], shift[Axis] - high, 0.0});
                if (gap2 + gap * gap <= of.reach * of.reach)
                    add_images_of<Axis + 1>(target, block, of, shift, gap2 + gap * gap);
            }
        }
    }

    /// Its row is relative to the packed block.
    void add_image(std::size_t target, source_block block, const extent& of, const tree::point& shift) {
        const double* row = targets_[target];
        double* image = images_[reached_.size()];
        std::copy_n(row, targets_.width, image);
        for (int axis = 0; axis < 3; ++axis) image[axis] = row[axis] - (of.origin[axis] - shift[axis]);
        if (model_.pair.spares_self)
            image[self_column] = shift == tree::point{} ? place_in(block, row[self_column]) : -1;
        reached_.push_back(target);
        if (reached_.size() == images_.size()) flush(block);
    }

    void flush(source_block block) {
        if (reached_.empty()) return;
        near_.assign(std::as_const(images_).all().part(0, reached_.size()));
        const kernels::near_task task = near_.task(packed_, block.size(), 0);
        for (const physics::near_pass& pass : model_.near_passes)
            table_.float64.p2p(model_.task_for(pass, task));
        for (const physics::channel& channel : model_.channels)
            take_off_blobs(channel, block, task, near_.sums);
        for (std::size_t c = 0; c < model_.field_columns(); ++c) {
            for (std::size_t i = 0; i < reached_.size(); ++i)
                onto_.sums.values[c][reached_[i]] += near_.sums.values[c][i];
        }
        reached_.clear();
    }

    /// Of the source with this number, or -1.
    [[nodiscard]] double place_in(source_block block, double number) const {
        const auto row =
            static_cast<std::size_t>(static_cast<std::int64_t>(number) - sources_.rows().first_number);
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
    const source_cells& sources_;
    target_rows targets_;
    target_block& onto_;
    tree::point periods_;
    double cutoff_;
    double widths_to_reach_;    ///< beyond so many widths, a softened pair is singular
    double target_width2_ = 0;  ///< the largest
    physics::columns packed_;
    std::vector<std::size_t> reached_;  ///< the target of each image
    physics::rows images_;
    target_block near_;  ///< the same, with the field of one block
    std::vector<double> blob_width2_;
    physics::columns antiblobs_;  ///< a channel's charges and dipoles, negated
    physics::columns derivatives_ = physics::derivative_block();
};

}  // namespace

void add_short_range(const kernels::table& table, const ewald_split& split, const source_cells& sources,
                     target_rows targets, target_block& onto) {
    short_range_sum pairs(table, split, sources, targets, onto);
    sources.for_blocks([&](source_block block) { pairs.add(block); });
}

}  // namespace halofmm::reference
