// The distributed solver. The solid-harmonics library has headers of its own, which need no MPI.
#pragma once

#include <halofmm/solver.hpp>
