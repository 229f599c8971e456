// The multipoles of remote nodes, each at the order and in the precisions that its pairs use. Most are far
// from all targets, and take a tenth of the room of a rank's own.
#pragma once

#include "src/farfield/far_field.hpp"
#include "src/solid/m2l_batches.hpp"

namespace halofmm::farfield {

class remote_solids {
public:
    /// Forgets all, and makes room for what is requested.
    void start(std::span<degree_range> requests, std::size_t channels) {
        channels_ = channels;
        nodes_.assign(requests.size(), {});
        blocks_ = {};
        extend(requests);
    }

    /// Takes from each request the degrees that are there, and makes room for the rest.
    void extend(std::span<degree_range> requests) {
        for (std::size_t i = 0; i < requests.size(); ++i) {
            const auto& [wide, narrow] = nodes_[i];
            const int there = requests[i].in_float ? narrow.order : wide.order;
            requests[i].begin = std::min<std::uint8_t>(there, requests[i].end);
        }
        move_to_new_block<double>(requests);
        move_to_new_block<float>(requests);
    }

    /// From many threads at once.
    template <class real>
    void store(std::size_t node, std::size_t channel, degree_range part, const real* numbers) const {
        const auto into = [&](const auto& solids) {
            const int end = std::min<int>(part.end, solids.order);
            if (part.begin >= end) return;
            // An infinity would spoil the translations that read on from the solid before.
            constexpr auto largest =
                std::numeric_limits<std::remove_reference_t<decltype(*solids.numbers)>>::max() / 16;
            std::transform(numbers, numbers + (detail::solid_size(end) - detail::solid_size(part.begin)),
                           solids[channel] + detail::solid_size(part.begin),
                           [&](real number) { return std::clamp<double>(number, -largest, largest); });
        };
        if (!part.in_float) into(std::get<0>(nodes_[node]));
        into(std::get<1>(nodes_[node]));
    }

    [[nodiscard]] const detail::solids_in_both& operator[](std::size_t node) const { return nodes_[node]; }

private:
    /// Those that grow.
    template <class real>
    void move_to_new_block(std::span<const degree_range> requests) {
        const auto solids_of = [&](std::size_t i) -> auto& {
            return std::get<detail::stored_solids<real>>(nodes_[i]);
        };
        const auto new_order = [&](std::size_t i) {
            const int end = requests[i].end;
            const int order = std::is_same_v<real, float> ? std::min(end, kernels::highest_float_pair)
                              : requests[i].in_float      ? 0
                                                          : end;
            return order > solids_of(i).order ? order : 0;
        };
        std::size_t size = 0;
        for (std::size_t i = 0; i < requests.size(); ++i)
            size += channels_ * detail::solid_stride(new_order(i));
        if (size == 0) return;
        auto& blocks = std::get<std::vector<buffer<real>>>(blocks_);
        real* next = blocks.emplace_back(size + kernels::sum_vectors(highest_order), real{0}).data();
        for (std::size_t i = 0; i < requests.size(); ++i) {
            if (new_order(i) == 0) continue;
            const detail::stored_solids<real> old = std::exchange(solids_of(i), {next, new_order(i)});
            for (std::size_t channel = 0; channel < channels_; ++channel)
                std::copy_n(old[channel], detail::solid_size(old.order), solids_of(i)[channel]);
            next = solids_of(i)[channels_];
        }
    }

    std::size_t channels_ = 0;
    std::vector<detail::solids_in_both> nodes_;
    std::tuple<std::vector<buffer<double>>, std::vector<buffer<float>>> blocks_;
};

}  // namespace halofmm::farfield
