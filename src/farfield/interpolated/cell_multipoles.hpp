// The upward pass, and the multipoles of all sources that a rank's far lists name.
#pragma once

#include "src/farfield/interpolated/cell_frame.hpp"
#include "src/farfield/interpolated/cell_lists.hpp"

namespace halofmm::farfield {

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

}  // namespace halofmm::farfield
