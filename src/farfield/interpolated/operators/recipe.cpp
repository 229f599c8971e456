#include "src/farfield/interpolated/operators/recipe.hpp"

#include <cmath>
#include <sstream>

namespace halofmm::farfield {

/// With fewer outer points the error is erratic, up to 1,000 times larger at some orders. A cut lower than
/// the order needs only amplifies noise.
surface_orders recipe::surfaces() const {
    return {order, order + 2, std::max(std::pow(0.1, order + 3), 1e-15)};
}

/// Compression then adds about as much error as the basis has.
double recipe::svd_cut() const {
    return method == method::chebyshev ? 0.2 * std::pow(5.5, -order) : 0.5 * std::pow(8.0, -order);
}

std::string recipe::description() const {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text << name_of(method) << " of order " << order;
    if (method != method::chebyshev) {
        const auto [inner, outer, cut] = surfaces();
        text << "; surfaces of " << inner << " and " << outer << "; inverses cut at " << cut;
    }
    if (!tabulated) text << "; no transfers";
    if (tabulated && method != method::ki_fft) text << "; transfers cut at " << svd_cut();
    return text.str();
}

double gain_per_order(method which) { return which == method::chebyshev ? 4.8 : 6.5; }

std::string name_of(method which) {
    constexpr std::array names{"auto", "solid", "direct", "ki-fft", "ki-svd", "chebyshev"};
    return names.at(static_cast<std::size_t>(which));
}

}  // namespace halofmm::farfield
