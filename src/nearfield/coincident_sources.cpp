#include "src/nearfield/coincident_sources.hpp"

namespace halofmm::nearfield {

coincident_sources::coincident_sources(const physics::source_set& sources, kernels::particle_range spot)
    : spot_(spot) {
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

std::uint32_t coincident_sources::block_of(std::uint32_t source) const {
    return source >= spot_.begin && source < spot_.end ? (source - spot_.begin) / block_size : 0;
}

kernels::particle_range coincident_sources::particles_of(std::uint32_t block) const {
    const std::uint32_t begin = spot_.begin + block * block_size;
    return {begin, std::min(spot_.end, begin + block_size)};
}

kernels::particle_arrays coincident_sources::all_but(std::uint32_t block) {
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

}  // namespace halofmm::nearfield
