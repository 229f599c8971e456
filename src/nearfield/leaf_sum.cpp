#include "src/nearfield/leaf_sum.hpp"

#include "src/accuracy/constants.hpp"
#include "src/accuracy/float_rounding.hpp"

namespace halofmm::nearfield {
namespace {

/// In radii of a leaf: few of its own pairs are closer.
constexpr float rarely_closer = 0.1F;

/// Appends the particles that have the places `wanted` when `ranges` lie end to end.
particle_range* append_places(std::span<const particle_range> ranges, particle_range wanted,
                              particle_range* to) {
    std::uint32_t place = 0;
    for (const auto [begin, end] : ranges) {
        const std::uint32_t first = std::max(wanted.begin, place);
        const std::uint32_t last = std::min(wanted.end, place + (end - begin));
        if (first < last) *to++ = {begin + (first - place), begin + (last - place)};
        place += end - begin;
    }
    return to;
}

/// The same task for one of its targets.
kernels::near_task narrowed(kernels::near_task task, std::uint32_t target) {
    kernels::particle_arrays& onto = task.targets;
    const auto advance = [&](auto*& column) {
        if (column != nullptr) column += target;
    };
    for (const double*& axis : onto.axes) advance(axis);
    advance(onto.width2), advance(onto.strengths), advance(onto.traits), advance(onto.field);
    advance(task.self);
    onto.count = 1;
    return task;
}

/// Many sources on one spot, summed into one for each width. A target that is among them must not act on
/// itself, and taking its term off again could cancel. So the sums are kept block by block, and a target
/// meets its own block particle by particle.
class coincident_sources {
public:
    coincident_sources(const physics::source_set& sources, particle_range spot) : spot_(spot) {
        const auto width2 = [all = sources.points.width2()](std::uint32_t i) {
            return all != nullptr ? all[i] : 0;
        };
        const auto kind_of = [&](std::uint32_t i) -> std::size_t {
            return std::ranges::find(widths2_, width2(i)) - widths2_.begin();
        };
        for (auto i = spot.begin; i < spot.end && has_few_widths(); ++i) {
            if (kind_of(i) == widths2_.size()) widths2_.push_back(width2(i));
        }
        if (!has_few_widths()) return;
        const std::size_t strengths = sources.strengths.width();
        const std::size_t blocks = block_of(spot.end - 1) + 1;
        onwards_ = before_ = physics::rows(blocks + 1, widths2_.size() * strengths, 0);
        for (auto i = spot.begin; i < spot.end; ++i) {
            double* sums = onwards_[block_of(i)] + kind_of(i) * strengths;
            for (std::size_t c = 0; c < strengths; ++c) sums[c] += sources.strengths[c][i];
        }
        for (std::size_t c = 0; c < before_.width(); ++c) {
            for (std::size_t block = 0; block < blocks; ++block)
                before_[block + 1][c] = before_[block][c] + onwards_[block][c];
            for (std::size_t block = blocks; block-- > 0;) onwards_[block][c] += onwards_[block + 1][c];
        }
        merged_ = physics::columns(widths2_.size(), 4 + strengths);
        for (int axis = 0; axis < 3; ++axis)
            std::fill_n(merged_[axis], merged_.size(), sources.points[spot.begin][axis]);
        std::ranges::copy(widths2_, merged_[3]);
    }

    /// Nothing else may be called if not.
    [[nodiscard]] bool has_few_widths() const { return widths2_.size() <= most_widths; }

    /// 0 for a particle that is not among them.
    [[nodiscard]] std::uint32_t block_of(std::uint32_t source) const {
        return source >= spot_.begin && source < spot_.end ? (source - spot_.begin) / block_size : 0;
    }

    [[nodiscard]] particle_range particles_of(std::uint32_t block) const {
        const std::uint32_t begin = spot_.begin + block * block_size;
        return {begin, std::min(spot_.end, begin + block_size)};
    }

    /// One source for each width. They last until the next call.
    kernels::particle_arrays all_but(std::uint32_t block) {
        const std::size_t strengths = merged_.width() - 4;
        for (std::size_t c = 0; c < before_.width(); ++c)
            merged_[4 + c % strengths][c / strengths] = before_[block][c] + onwards_[block + 1][c];
        kernels::particle_arrays sources{};
        for (int axis = 0; axis < 3; ++axis) sources.axes[axis] = merged_[axis];
        sources.width2 = merged_[3];
        sources.strengths = merged_[4];
        sources.strength_stride = merged_.stride();
        sources.count = static_cast<int>(merged_.size());
        return sources;
    }

private:
    static constexpr std::size_t most_widths = 64;
    static constexpr std::uint32_t block_size = 256;

    particle_range spot_;
    std::vector<double> widths2_;
    // For each block, the strengths of each width: in all blocks before it, and in those from it on.
    physics::rows before_;
    physics::rows onwards_;
    physics::columns merged_;  ///< x y z, the squared width, the strengths
};

}  // namespace

leaf_sum::leaf_sum(const kernels::table& table, const physics::source_set& sources,
                   const tree::point_arrays& targets, target_identity identity, physics::field& values,
                   double float_tol)
    : table_(table),
      sources_(sources),
      points_(targets),
      identity_(identity),
      values_(values),
      float_tol_(float_tol) {}

void leaf_sum::aim(const physics::near_pass& pass, const tree::node& leaf, particle_range targets,
                   physics::columns* aside) {
    pass_ = &pass;
    leaf_ = &leaf;
    targets_ = targets;
    aside_ = aside;
    closest_ =
        float_tol_ > 0 ? static_cast<float>(accuracy::closest_float_pair(pass.pair.effect, float_tol_)) : 0;
    nearest2_ = tree::box::infinity;
}

double leaf_sum::nearest_in_float() const { return std::sqrt(nearest2_) * leaf_->radius; }

std::uint32_t leaf_sum::source_of(std::uint32_t target) const {
    if (identity_.are_the_sources) return target;
    return identity_.sources.empty() ? kernels::no_source : identity_.sources[target];
}

kernels::near_task leaf_sum::task_onto(particle_range targets) {
    const physics::model& model = sources_.model;
    kernels::near_task task{};
    task.sources = sources_.arrays();
    kernels::particle_arrays& onto = task.targets = values_.arrays(points_, targets.begin, targets.end);
    if (aside_ != nullptr)
        onto.field = (*aside_)[0] + (targets.begin - targets_.begin), onto.field_stride = aside_->stride();
    if (identity_.are_the_sources) {
        onto.strengths = task.sources.strengths + targets.begin,
        onto.strength_stride = task.sources.strength_stride;
        task.sources.traits = values_.traits[0], task.sources.trait_stride = onto.trait_stride;
        task.sources.field = values_.values[0], task.sources.field_stride = values_.values.stride();
        task.sources.count = static_cast<int>(own_end);
    }
    if (model.pair.spares_self) {
        for (auto i = targets.begin; i < targets.end; ++i) selves_[i - targets.begin] = source_of(i);
        task.self = selves_.data();
    }
    std::ranges::copy(leaf_->centre, task.centre);
    task.size = leaf_->radius;
    task.close_tiles = close_tiles_.data();
    return task;
}

bool leaf_sum::are_wide_cores(std::span<const particle_range> ranges) const {
    if (!kernels::is_curl(pass_->pair.effect) || !kernels::has_width(pass_->pair.radial)) return false;
    const double* width2 = sources_.points.width2();
    const double closest = closest_ * leaf_->radius;
    return std::ranges::all_of(ranges, [&](particle_range some) {
        return *std::min_element(width2 + some.begin, width2 + some.end) > closest * closest;
    });
}

void leaf_sum::add(std::span<const particle_range> ranges, mode how) {
    if (ranges.empty()) return;
    const bool is_within =
        how == mode::own_mutual && ranges.size() == 1 && leaf_->count() <= kernels::near_capacity;
    const float closest = is_within ? accuracy::own_pair_margin * closest_ : closest_;
    const bool try_float = closest_ > 0 && !leaf_->coincident &&
                           (is_within ? closest < rarely_closer : how < mode::own || are_wide_cores(ranges));
    for (auto begin = targets_.begin; begin < targets_.end; begin += kernels::near_capacity) {
        kernels::near_task task = task_onto({begin, std::min(targets_.end, begin + kernels::near_capacity)});
        task.closest = closest;
        task.sides = is_within             ? kernels::pairing::within
                     : how == mode::mutual ? kernels::pairing::mutual
                                           : kernels::pairing::one_sided;
        add_in_pieces(sources_.model.task_for(*pass_, task), ranges, try_float);
    }
}

void leaf_sum::add_in_pieces(kernels::near_task task, std::span<const particle_range> ranges,
                             bool try_float) {
    std::uint32_t room = kernels::near_capacity;
    task.ranges = pieces_.data();
    for (auto [begin, end] : ranges) {
        while (begin < end) {
            const std::uint32_t count = std::min(end - begin, room);
            pieces_[task.range_count++] = {begin, begin + count};
            begin += count;
            room -= count;
            if (room > 0) break;
            run(task, try_float);
            room = kernels::near_capacity;
        }
    }
    if (task.range_count > 0) run(task, try_float);
}

/// Uses up the task's ranges.
void leaf_sum::run(kernels::near_task& task, bool try_float) {
    const auto outcome = try_float ? table_.float32.p2p(task) : kernels::near_outcome{};
    if (outcome.done) {
        nearest2_ = std::min<double>(nearest2_, outcome.nearest2);
        add_close_tiles(task, std::span(close_tiles_).first(outcome.close_tiles));
    } else {
        sources_.model.add_in_double(table_, task);
    }
    task.range_count = 0;
}

/// The tiles of one target make one task.
void leaf_sum::add_close_tiles(const kernels::near_task& whole, std::span<kernels::pair_tile> tiles) {
    std::ranges::sort(
        tiles, {}, [](const kernels::pair_tile& tile) { return std::pair(tile.target, tile.sources.begin); });
    for (auto tile = tiles.begin(); tile != tiles.end();) {
        const std::uint32_t target = tile->target;
        particle_range* end = close_sources_.data();
        for (; tile != tiles.end() && tile->target == target; ++tile)
            end = append_places({whole.ranges, whole.ranges + whole.range_count}, tile->sources, end);
        kernels::near_task part = narrowed(whole, target);
        if (part.sides == kernels::pairing::within) part.sides = kernels::pairing::mutual;
        part.ranges = close_sources_.data();
        part.range_count = static_cast<int>(end - part.ranges);
        sources_.model.add_in_double(table_, part);
    }
}

void leaf_sum::add_coincident(particle_range spot) {
    coincident_sources merged(sources_, spot);
    if (!merged.has_few_widths()) return add({&spot, 1}, mode::own);
    for (auto begin = targets_.begin, end = begin; begin < targets_.end; begin = end) {
        const std::uint32_t block = merged.block_of(source_of(begin));
        while (end < std::min(targets_.end, begin + kernels::near_capacity) &&
               merged.block_of(source_of(end)) == block)
            ++end;
        kernels::near_task task = task_onto({begin, end});
        const particle_range apart = merged.particles_of(block);
        add_in_pieces(sources_.model.task_for(*pass_, task), {&apart, 1}, false);
        task.sources = merged.all_but(block);
        task.self = nullptr;
        const particle_range all{0, static_cast<std::uint32_t>(task.sources.count)};
        add_in_pieces(sources_.model.task_for(*pass_, task), {&all, 1}, false);
    }
}

}  // namespace halofmm::nearfield
