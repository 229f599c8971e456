#include "src/reference/particle_rows.hpp"

namespace halofmm::reference {

target_block::target_block(const physics::model& model, target_rows targets)
    : sums(model, targets.size, physics::columns(targets.size, model.trait_columns())),
      given_(targets.size, trait_column) {
    sums.values.zero(0, targets.size);
    for (std::size_t i = 0; i < targets.size; ++i) {
        given_.set_row(i, targets[i]);
        sums.traits.set_row(i, targets[i] + trait_column);
    }
}

kernels::near_task target_block::task(const physics::columns& sources, const source_rows& block,
                                      std::size_t begin, std::size_t end) {
    kernels::near_task made{};
    for (int axis = 0; axis < 3; ++axis)
        made.sources.axes[axis] = sources[axis], made.targets.axes[axis] = given_[axis] + begin;
    made.sources.width2 = sources[width_column];
    made.sources.strengths = sources[strength_column];
    made.sources.strength_stride = sources.stride();
    if (sums.traits.width() > 0)
        made.targets.traits = sums.traits[0] + begin, made.targets.trait_stride = sums.traits.stride();
    made.targets.field = sums.values[0] + begin;
    made.targets.field_stride = sums.values.stride();
    made.targets.count = static_cast<int>(end - begin);
    all_sources_ = {0, static_cast<std::uint32_t>(block.size)};
    made.ranges = &all_sources_;
    made.range_count = 1;
    if (!sums.model.pair.spares_self) return made;
    made.targets.width2 = given_[width_column] + begin;
    made.self = selves_.data();
    for (std::size_t i = begin; i < end; ++i) {
        const std::int64_t place = static_cast<std::int64_t>(given_[self_column][i]) - block.first_number;
        selves_[i - begin] =
            place >= 0 && place < all_sources_.end ? static_cast<std::uint32_t>(place) : kernels::no_source;
    }
    return made;
}

void target_block::add_to(physics::row_span<double> values) const {
    for (std::size_t i = 0; i < size(); ++i) {
        for (std::size_t c = 0; c < values.width; ++c) values[i][c] += sums.values[c][i];
    }
}

}  // namespace halofmm::reference
