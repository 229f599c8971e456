// What an order means for each method. The numbers come from the errors that probe.hpp measures.
#pragma once

#include <cmath>
#include <sstream>

#include "src/farfield/interpolated/operators/basis.hpp"
#include "src/physics/option.hpp"

namespace halofmm::farfield {

struct recipe {
    halofmm::method method;
    /// The points along an edge of the inner surface, or of the Chebyshev grid.
    int order;
    /// Whether M2L has the method's tables, or sums the kernel from node to node.
    bool tabulated = true;

    /// With fewer outer points the error is erratic, up to 1,000 times larger at some orders. A cut lower
    /// than the order needs only amplifies noise.
    [[nodiscard]] surface_orders surfaces() const {
        return {order, order + 2, std::max(std::pow(0.1, order + 3), 1e-15)};
    }

    /// Compression then adds about as much error as the basis has.
    [[nodiscard]] double svd_cut() const {
        return method == method::chebyshev ? 0.2 * std::pow(5.5, -order) : 0.5 * std::pow(8.0, -order);
    }

    /// Names all of the above.
    [[nodiscard]] std::string description() const {
        std::ostringstream text;
        text.imbue(std::locale::classic());
        text << physics::word_for(method) << " of order " << order;
        if (method != method::chebyshev) {
            const auto [inner, outer, cut] = surfaces();
            text << "; surfaces of " << inner << " and " << outer << "; inverses cut at " << cut;
        }
        if (!tabulated) text << "; no transfers";
        if (tabulated && method != method::ki_fft) text << "; transfers cut at " << svd_cut();
        return text.str();
    }
};

inline constexpr int lowest_cell_order = 2;

/// How much one more order divides the error by, for a kernel like 1/r.
inline double gain_per_order(method which) { return which == method::chebyshev ? 4.8 : 6.5; }

}  // namespace halofmm::farfield
