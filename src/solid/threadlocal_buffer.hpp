// Turns a list of translations into full batches for the kernels, without allocating.
//
// The list is read a window at a time and sorted by its orders. Translations of equal orders are cut into one
// strip for each lane, so that a lane sums a run of one target by itself and seldom has to be transposed.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "src/solid/operator_data.hpp"
#include "src/solid/staged_batch.hpp"

namespace halofmm {

template <class real>
class threadlocal_buffer {
public:
    explicit threadlocal_buffer(const operator_data<real>& op) : owner_(op.shared_from_this()), staged_(op) {}

    [[nodiscard]] const operator_data<real>& owner() const noexcept { return *owner_; }

    /// `list[i]` is a valid translation_info. The bits of the results depend on nothing but the list.
    template <class List>
    void translate(kernels::translation kind, const List& list) noexcept {
        staged_.start(kind);
        for (std::size_t i = 0; i < list.size(); ++i) add(list[i]);
        run_window();
        staged_.finish();
    }

private:
    using job = detail::job<real>;
    static constexpr std::size_t window_size = 512;

    void add(const translation_info<real>& t) noexcept {
        const int from = static_cast<int>(t.source->order());
        const int to = static_cast<int>(t.target->order());
        if (from == 0 || to == 0) return;
        job next{t.source->memptr(), t.target->memptr(), t.x, t.y, t.z, from, to};
        const bool in_range = staged_.holds_shift(next, std::max(from, to));
        for (std::size_t left = t.source->dimension(); left > 0; --left) {
            if (in_range) {
                window_[count_++] = next;
                if (count_ == window_size) run_window();
            } else {
                staged_.fallback.add(next);
            }
            next.source += from * (from + 1);
            next.target += to * (to + 1);
        }
    }

    void run_window() noexcept;
    void run_strips(std::span<const job> jobs) noexcept;

    std::shared_ptr<const operator_data<real>> owner_;
    detail::staged_batch<real, real> staged_;
    std::array<job, window_size> window_{};
    std::array<job, window_size> spare_{};
    std::size_t count_ = 0;
};

extern template class threadlocal_buffer<float>;
extern template class threadlocal_buffer<double>;

}  // namespace halofmm
