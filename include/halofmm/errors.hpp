// What the solver throws. A collective call throws the same type and text on every rank.
#pragma once

#include <stdexcept>

namespace halofmm {

/// The call failed while it ran, for instance because a rank ran out of memory.
class error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The caller's arguments are at fault. Nothing was changed.
class input_error : public error {
public:
    using error::error;
};

/// The results were written, but their measured error stayed above the tolerance.
class accuracy_error : public error {
public:
    using error::error;
};

}  // namespace halofmm
