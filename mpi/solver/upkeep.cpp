#include "mpi/solver/upkeep.hpp"

#include <algorithm>
#include <utility>

namespace halofmm::mpi {
namespace {

/// In steps.
constexpr double rebuild_cost = 0.3;
constexpr int longest_pause = 15;

/// Cuts move if the imbalance has grown by the first factor, or is above the second.
constexpr double negligible_imbalance = 1.02;
constexpr double evident_imbalance = 1.08;

/// The order that steps need wavers, so a higher one is kept while it is within so many degrees.
constexpr int spare_degrees = 1;

}  // namespace

bool upkeep::is_uneven(double imbalance) const {
    return imbalance > std::min(negligible_imbalance * achieved_imbalance_.value_or(1), evident_imbalance);
}

/// The first cuts were made before any order was known, so those are corrected at once.
void upkeep::note_step(double imbalance) {
    if (std::exchange(cuts_have_moved_, false)) achieved_imbalance_ = imbalance;
    const double drift = imbalance / achieved_imbalance_.value_or(1);
    waste_ += std::max(slowdown_ - 1, 0.0) + std::max(drift - negligible_imbalance, 0.0);
    is_due_ = waste_ > rebuild_cost || (!achieved_imbalance_ && is_uneven(imbalance));
}

void upkeep::note_update(bool has_worked) {
    has_served_ = has_served_ || has_worked;
    if (has_served_) {
        next_pause_ = 0;
    } else {
        pause_left_ = 1 + std::exchange(next_pause_, std::min(2 * next_pause_ + 1, longest_pause));
    }
}

void upkeep::note_rebuild() {
    waste_ = 0;
    is_due_ = has_served_ = false;
    pause_left_ = std::max(pause_left_ - 1, 0);
}

bool upkeep::note_listed_work(double work) {
    if (!first_work_) first_work_ = work;
    slowdown_ = *first_work_ > 0 ? work / *first_work_ : 1;
    return slowdown_ <= 1 + rebuild_cost;
}

bool upkeep::takes_new_cuts(double imbalance) { return cuts_have_moved_ = is_uneven(imbalance); }

void order_memory::note(int order, bool needs_double, int wide_order) {
    needed_wide_ = std::max(needed_wide_, wide_order);
    needed_ = std::max(needed_, order);
    needs_double_ = needs_double_ || needs_double;
}

void order_memory::next_step() {
    const int needed = std::exchange(needed_, 0);
    if (needed == 0) return;
    expected_ = std::clamp(expected_, needed, needed + spare_degrees);
    expected_wide_ = std::exchange(needed_wide_, 0) + spare_degrees;
    float_served_ = !std::exchange(needs_double_, false);
}

}  // namespace halofmm::mpi
