#include "src/farfield/interpolated/operators/m2l.hpp"

namespace halofmm::farfield {
namespace {

class summed_translator final : public m2l_operator {
public:
    explicit summed_translator(const basis& nodes) : nodes_(nodes) {}

    void apply(const transfer_lists& lists, const_block multipoles, block values,
               threads::pool& pool) const override {
        pool.for_pieces(lists.groups(), 1, [&](std::size_t begin, std::size_t end, int) {
            lists.for_each_pair(begin, end, [&](std::uint32_t target, std::uint32_t source, int place) {
                const point_list from = nodes_.source_nodes.points.moved(1, times(-2, transfer_at(place)));
                nodes_.kernel.add_field(from.with_strengths(multipoles.column(lists.source_columns[source])),
                                        nodes_.target_nodes.points.with_field(
                                            values.column(lists.targets(begin, end)[target].index)));
            });
        });
    }

private:
    const basis& nodes_;
};

}  // namespace

std::unique_ptr<m2l_operator> summed_m2l(const basis& nodes) {
    return std::make_unique<summed_translator>(nodes);
}

}  // namespace halofmm::farfield
