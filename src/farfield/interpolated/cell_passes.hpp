// The passes on cells: upward, downward, and the estimate of their errors.
#pragma once

#include "src/farfield/interpolated/cell_frame.hpp"
#include "src/farfield/interpolated/cell_lists.hpp"

namespace halofmm::farfield {

/// The upward pass, and the multipoles of all sources that a rank's far lists name.
///
/// Each node has one *record*: a multipole for each group of channels, and then for each column of the
/// strengths the net strength and its *power*. That is the square of the strength that the node's errors go
/// with: they add up in squares, but in phase where a cell's strengths have one sign.
class cell_multipoles {
public:
    cell_multipoles(const cell_setting& setting, const cell_lists& lists, const physics::source_set& sources,
                    threads::pool& pool);

    [[nodiscard]] std::span<double> record(std::size_t slot) {
        return {records_.data() + slot * length_, length_};
    }
    [[nodiscard]] std::span<const double> record(std::size_t slot) const {
        return {records_.data() + slot * length_, length_};
    }
    [[nodiscard]] std::size_t record_length() const { return length_; }

    /// A column for each slot.
    [[nodiscard]] const_block of(int group) const {
        return {records_.data() + group * size_, size_, static_cast<int>(records_.size() / length_), length_};
    }

    /// Of `count` columns of the strengths together; 0 for physics::no_column.
    [[nodiscard]] double power(std::size_t slot, int column, int count) const;

private:
    [[nodiscard]] std::size_t net_at(std::size_t slot) const {
        return slot * length_ + setting_.groups.size() * size_;
    }
    void measure(tree::node_id id);
    void expand(tree::node_id begin, tree::node_id end);
    void add_children(const basis& nodes, tree::node_id begin, tree::node_id end, block moments) const;

    const cell_setting& setting_;
    const tree::octree& tree_;
    const physics::source_set& sources_;
    int size_ = 0;  ///< of a multipole
    std::size_t length_;
    buffer<double> records_;
};

/// The downward pass. Level by level: M2L for the V lists, L2L, P2L for the X lists, and in leaves L2P and
/// M2P for the W lists. Only two levels of local expansions are held at a time.
void add_far_field(const cell_setting& setting, const cell_lists& lists, const cell_multipoles& multipoles,
                   const physics::source_set& sources, physics::field& values, threads::pool& pool,
                   const physics::pulse& tell);

/// Estimates each target node's error: the measured error of each level's operators, times the strength of
/// each source in the lists of the node and its ancestors, summed in squares. To that comes what each level
/// loses of the field that it inherits, which tells in the derivatives of a tiny cell.
channel_errors estimate_errors(const cell_setting& setting, const cell_lists& lists,
                               const cell_multipoles& multipoles, const physics::source_set& sources,
                               threads::pool& pool);

}  // namespace halofmm::farfield
