#pragma once

#include "kernels/table.hpp"
#include "src/solid/operator_tables.hpp"
#include "src/support/buffer.hpp"

namespace halofmm::detail {

/// One thread's access to the translation kernels: fill `batch`, translate any number of times, then
/// scatter or reduce the lane sums. The kernels and the tables must outlive it.
template <class real, class table_real = real>
class lane_translator {
public:
    lane_translator(const kernels::translation_kernels<real, table_real>& set,
                    const operator_tables<table_real>& tables)
        : kernels_(&set),
          tables_(tables.view()),
          sums_(set.lanes * kernels::sum_vectors(tables.order()), real{0}),
          scratch_(set.lanes * kernels::scratch_vectors(tables.order()), real{0}),
          zeros_(kernels::sum_vectors(tables.order()), real{0}) {}

    kernels::translation_batch<real> batch{};

    [[nodiscard]] int lanes() const noexcept { return kernels_->lanes; }

    void set_lane(int lane, const real* source, real x, real y, real z, real size_ratio = 1) noexcept {
        batch.source[lane] = source;
        batch.x[lane] = x;
        batch.y[lane] = y;
        batch.z[lane] = z;
        batch.size_ratio[lane] = size_ratio;
        batch.degrees[lane] = kernels::max_order;
    }

    /// Translates the first `count` lanes of the batch and adds them to the lane sums.
    void translate(int count) noexcept {
        fill_spare_lanes(batch, count);
        translate(batch);
    }

    /// Makes the lanes from `count` on add nothing.
    void fill_spare_lanes(kernels::translation_batch<real>& partial, int count) const noexcept {
        for (int lane = count; lane < lanes(); ++lane) {
            partial.source[lane] = zeros_.data();
            partial.x[lane] = partial.y[lane] = partial.degrees[lane] = 0;
            partial.z[lane] = partial.size_ratio[lane] = 1;
        }
    }

    void translate(const kernels::translation_batch<real>& full) noexcept {
        kernels_->translate(full, tables_, sums_.data(), scratch_.data());
    }

    /// Adds the sum of each of the first `count` lanes to its target. `order` is the highest target order
    /// since the sums were last emptied; `targets` has room for all lanes.
    void scatter(int order, real** targets, int count) noexcept {
        for (int lane = count; lane < lanes(); ++lane) targets[lane] = scratch_.data();
        kernels_->scatter(order, sums_.data(), targets);
    }

    /// Adds the sums of all lanes to one target.
    void reduce(int order, real* target) noexcept { kernels_->reduce(order, sums_.data(), target); }

    [[nodiscard]] bool finite(int order) const noexcept { return kernels_->finite(order, sums_.data()); }

    void discard(int order) noexcept { reduce(order, scratch_.data()); }

    /// Zero between uses, so P2M can borrow them.
    [[nodiscard]] real* sums() noexcept { return sums_.data(); }

private:
    const kernels::translation_kernels<real, table_real>* kernels_;
    kernels::translation_tables<table_real> tables_;
    buffer<real> sums_;
    buffer<real> scratch_;
    buffer<real> zeros_;
};

}  // namespace halofmm::detail
