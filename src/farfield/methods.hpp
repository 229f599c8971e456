// Which method suits which kernel, tolerance and particles.
#pragma once

#include <halofmm/options.hpp>

#include "src/farfield/far_field.hpp"

namespace halofmm::farfield {

/// Null for `direct`. The arguments must outlive it.
std::unique_ptr<far_method> make_method(method which, const kernel& spec, const options& settings,
                                        operator_store& operators);

/// Throws input_error, with the reason, unless the method of `settings` can keep the promise for this kernel.
void check_method(const kernel& spec, const options& settings);

/// Throws input_error if particles this far apart, in our units, are beyond the method.
void check_extent(method which, const physics::interaction& pair, double extent);

/// The method for very many particles. It is `direct` if no other reaches `tol`.
method usual_method(const kernel& spec, const options& settings);

struct census {
    double sources;
    double targets;
};

/// Whether the direct sum beats this method on cells at this order.
bool direct_sum_is_faster(method which, double order, const physics::interaction& pair,
                          const census& particles);

/// The method of `settings`, or the fastest that is valid for these particles.
method choose_method(const kernel& spec, const options& settings, const physics::interaction& pair,
                     const census& particles);

}  // namespace halofmm::farfield
