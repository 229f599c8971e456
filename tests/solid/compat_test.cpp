// A program as solidfmm's manual would have it: charges, P2M, M2M, M2L, L2L and L2P, against the direct sum.
#include <solidfmm/handles.hpp>
#include <solidfmm/harmonics.hpp>
#include <solidfmm/solid.hpp>
#include <solidfmm/sphere.hpp>
#include <solidfmm/translations.hpp>

#include <array>
#include <cmath>
#include <cstdio>
#include <vector>

using solidfmm::dot;
using solidfmm::fmadd;
using solidfmm::solid;
using solidfmm::harmonics::R;

namespace {

constexpr size_t N = 3;

template <typename real>
bool agrees_with_direct_sum(size_t P, real tolerance) {
    using namespace solidfmm;
    const std::array<real, N> x{0.5, -0.5, 0.25}, y{0.25, 0.5, -0.5}, z{0, 0.25, 0.5}, m{1, 2, -0.5};
    const sphere<real> A = bounding_sphere(N, x.data(), y.data(), z.data());

    solid<real> M(P), parent(P), L(P), child;
    for (size_t i = 0; i < N; ++i) fmadd(m[i], R<real>(P, x[i] - A.x, y[i] - A.y, z[i] - A.z), M);
    child.resize(P);
    child.zeros();

    const operator_handle<real> op{P};
    std::vector<buffer_handle<real>> buffers(2, op.make_buffer());
    const translation_info<real> up{&M, &parent, -A.x, -A.y, -A.z};
    m2m(op, buffers[0], &up, &up + 1);

    multithreaded_translator<real> T(P);
    T.schedule_by_measuring_throughput();
    std::vector<translation_info<real>> translations{{&parent, &L, 6, -4, 3}};
    T.m2l(translations.data(), translations.data() + translations.size());

    std::array<solid<real>*, 1> input{&L}, output{&child};
    const real shift = 0.25;
    solidfmm::l2l(op, buffers[1], 1, input.data(), output.data(), &shift, &shift, &shift);

    std::array<real, 4> field{};
    dot(child, harmonics::R<real>(P, 0.25, 0, -0.5), field.data());
    dot(child, harmonics::dR<real>(P, 0.25, 0, -0.5), field.data() + 1);
    for (size_t i = 0; i < N; ++i) {
        const std::array<double, 3> d{6.5 - x[i], -3.75 - y[i], 2.75 - z[i]};
        const double r = std::hypot(d[0], d[1], d[2]);
        field[0] -= m[i] / r;
        for (size_t axis = 0; axis < 3; ++axis) field[1 + axis] += m[i] * d[axis] / (r * r * r);
    }
    const real error = std::abs(field[0]) + std::hypot(field[1], field[2], field[3]);
    std::printf("order %zu: error %g\n", P, error);
    return error < tolerance;
}

}  // namespace

int main() {
    return agrees_with_direct_sum<double>(20, 1e-15) && agrees_with_direct_sum<float>(10, 5e-7F) ? 0 : 1;
}
