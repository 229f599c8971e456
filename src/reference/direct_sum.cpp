#include "src/reference/direct_sum.hpp"

#include <cmath>

#include "kernels/simd/denormals.hpp"
#include "src/physics/custom_pairs.hpp"

namespace halofmm::reference {
namespace {

void add_block(const direct_sum& sum, const source_rows& sources, target_rows targets,
               physics::row_span<double> values) {
    const kernels::flush_denormals fast_underflow;
    if (sum.model.pair.space.is_periodic()) return add_ewald_sum(sum, sources, targets, values);
    target_block onto(sum.model, targets);
    // Block by block, which also keeps the rounding of long sums small.
    physics::columns packed(kernels::near_capacity, sources.width);
    packed.zero(0, packed.size());
    for (std::size_t begin = 0; begin < sources.size; begin += packed.size()) {
        const source_rows block = sources.part(begin, std::min(sources.size, begin + packed.size()));
        for (std::size_t i = 0; i < block.size; ++i) packed.set_row(i, block[i]);
        const kernels::near_task task = onto.task(packed, block.size, block.first_number);
        for (const physics::near_pass& pass : sum.model.near_passes)
            sum.model.add_in_double(sum.table, sum.model.task_for(pass, task));
    }
    onto.add_to(values);
}

double norm_of(const double* numbers, int count) {
    double sum = 0;
    for (int i = 0; i < count; ++i) sum += numbers[i] * numbers[i];
    return std::sqrt(sum);
}

/// What the near images add to the size of every source's terms.
physics::term_sizes image_sizes(const physics::interaction& pair) {
    physics::term_sizes sums{};
    for (const tree::image_block& images : pair.space.near_images()) {
        const physics::term_sizes sizes = pair.sizes_at(tree::distance2(images.shift, {}), 0);
        for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += images.count() * sizes[k];
    }
    return sums;
}

/// To the nearest image.
double squared_distance(const double* a, const double* b, const tree::point& periods) {
    double r2 = 0;
    for (int axis = 0; axis < 3; ++axis) {
        const double d = std::abs(a[axis] - b[axis]);
        r2 += std::min(d * d, (periods[axis] - d) * (periods[axis] - d));
    }
    return r2;
}

/// One source's share of add_magnitudes().
double magnitude(const physics::model& model, const physics::output& which, const physics::term_sizes& sizes,
                 const double* source, const double* target) {
    const kernels::action_shape& shape = model.shape;
    const double* strengths = source + strength_column + which.set * shape.strengths;
    if (model.pair.custom != nullptr) return custom_magnitude(model.pair, source, strengths, target);
    const double trait = norm_of(target + trait_column + which.set * shape.traits, shape.traits);
    if (which.name == physics::quantity::jerk)
        return (std::abs(strengths[0]) * trait + norm_of(strengths + 1, 3)) * sizes[2];
    // Four strengths are a charge with a dipole or a momentum.
    const double charge =
        norm_of(strengths, shape.strengths == 4 ? 1 : shape.strengths) * (which.by_trait ? trait : 1);
    return charge * sizes[which.order] + norm_of(strengths + 1, shape.moments) * sizes[which.order + 1];
}

}  // namespace

void direct_sum::add(const source_rows& sources, target_rows targets, physics::row_span<double> values,
                     const physics::pulse& tell) const {
    const std::size_t workers = pool.size();
    if (targets.size > physics::field_block * workers) {
        return pool.for_pieces(
            targets.size, physics::field_block, [&](std::size_t begin, std::size_t end, int worker) {
                add_block(*this, sources, targets.part(begin, end), values.part(begin, end));
                if (worker == 0 && tell) tell(static_cast<double>(end) / static_cast<double>(targets.size));
            });
    }
    // Too few targets to go round, so the workers share out the sources.
    std::vector<physics::rows> parts(workers, physics::rows(targets.size, values.width, 0));
    pool.run([&](int worker) {
        const source_rows mine =
            sources.part(sources.size * worker / workers, sources.size * (worker + 1) / workers);
        for (std::size_t begin = 0; begin < targets.size; begin += physics::field_block) {
            const std::size_t end = std::min(targets.size, begin + physics::field_block);
            add_block(*this, mine, targets.part(begin, end), parts[worker].all().part(begin, end));
        }
    });
    for (const physics::rows& part : parts)
        std::transform(part.numbers.begin(), part.numbers.end(), values.first, values.first, std::plus{});
}

void add_magnitudes(const physics::model& model, const source_rows& sources, const double* target,
                    double* sums) {
    const physics::term_sizes images = image_sizes(model.pair);
    for (std::size_t i = 0; i < sources.size; ++i) {
        const bool spared =
            model.pair.spares_self && target[self_column] == static_cast<double>(sources.first_number + i);
        const double width2 =
            std::max(sources[i][width_column], model.pair.spares_self ? target[width_column] : 0);
        physics::term_sizes sizes = model.pair.sizes_at(
            squared_distance(sources[i], target, model.pair.space.periods()), spared ? 0 : width2);
        for (std::size_t k = 0; k < sizes.size(); ++k) sizes[k] += images[k];
        for (std::size_t o = 0; o < model.outputs.size(); ++o)
            sums[o] += magnitude(model, model.outputs[o], sizes, sources[i], target);
    }
}

}  // namespace halofmm::reference
