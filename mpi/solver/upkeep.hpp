// When a plan is updated, when it is built anew, and what the steps before have taught it. All of it follows
// from counts that every rank has, so all decide alike and a run can be repeated.
#pragma once

#include <optional>

namespace halofmm::mpi {

/// Updated lists only grow and ranks only drift out of balance, so each step wastes a little more. A rebuild
/// is due when the waste since the last one adds up to its cost. That is the best moment if the waste rises
/// evenly, as in Nicol and Saltz, "Dynamic remapping of parallel computations with varying resource demands".
class upkeep {
public:
    /// Of a step with all targets, whose waste it adds up.
    void note_step(double imbalance);
    [[nodiscard]] bool tries_update() const { return pause_left_ == 0 && !is_due_; }
    /// Steps that are too long for updates make them rarer.
    void note_update(bool has_worked);
    void note_rebuild();

    /// Of the busiest rank, for the lists of all targets. False if it has grown too much to go on with.
    bool note_listed_work(double work);
    /// Lists have been made from the roots.
    void forget_listed_work() { first_work_.reset(), slowdown_ = 1; }

    /// Whether the rebuild of this step should move the cuts. If so, it counts as done.
    bool takes_new_cuts(double imbalance);

private:
    [[nodiscard]] bool is_uneven(double imbalance) const;

    double waste_ = 0;  ///< in steps
    bool is_due_ = false;
    std::optional<double> first_work_;
    double slowdown_ = 1;
    /// Few leaves to a rank cannot be shared out evenly, so what the last new cuts achieved counts as even.
    std::optional<double> achieved_imbalance_;
    bool cuts_have_moved_ = false;  ///< and what that achieved is not noted yet
    bool has_served_ = false;       ///< the trees have been through an update
    int next_pause_ = 0;            ///< in steps
    int pause_left_ = 0;
};

/// The order and the precision of the multipoles that a step starts at, which saves a second upward pass.
class order_memory {
public:
    /// That an evaluation turned out to need.
    void note(int order, bool needs_double, int wide_order);
    /// Only this changes the answer, so that evaluating again gives the same bits.
    void next_step();
    /// 0 if nothing is known.
    [[nodiscard]] int expected() const { return expected_; }
    [[nodiscard]] bool float_served() const { return float_served_; }
    [[nodiscard]] int expected_wide() const { return expected_wide_; }

private:
    int needed_ = 0;
    bool needs_double_ = false;
    int needed_wide_ = 0;
    int expected_ = 0;
    int expected_wide_ = 0;
    bool float_served_ = true;
};

}  // namespace halofmm::mpi
