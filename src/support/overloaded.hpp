#pragma once

namespace halofmm {

/// A visitor made of one lambda for each alternative.
template <class... Cases>
struct overloaded : Cases... {
    using Cases::operator()...;
};

template <class... Cases>
overloaded(Cases...) -> overloaded<Cases...>;

}  // namespace halofmm
