#pragma once

namespace halofmm {

/// The bytes that the processes of this job may still take on this machine without swapping: what Linux has
/// available, within the limits of the job's control groups. Infinite if that is unknown.
double available_memory();

}  // namespace halofmm
