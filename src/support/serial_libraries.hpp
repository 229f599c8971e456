#pragma once

namespace halofmm {

/// Keeps BLAS and LAPACK on their callers' threads while it lives, because the pool has the cores. The last
/// of these to end gives the host its own setting back. It knows OpenBLAS, FlexiBLAS, BLIS and MKL.
class serial_blas {
public:
    serial_blas();
    serial_blas(const serial_blas&) = delete;
    serial_blas& operator=(const serial_blas&) = delete;
    ~serial_blas();
};

}  // namespace halofmm
