// The pool has the cores, so the libraries that we call must not start threads of their own. Each of these
// guards gives the host its own setting back.
#pragma once

namespace halofmm {

/// Keeps BLAS and LAPACK on their callers' threads. It knows OpenBLAS, FlexiBLAS, BLIS and MKL.
class serial_blas {
public:
    serial_blas();
    serial_blas(const serial_blas&) = delete;
    serial_blas& operator=(const serial_blas&) = delete;
    ~serial_blas();

private:
    int hosts_team_;  ///< OpenMP builds follow a setting of each thread, not the library's own
};

/// Makes FFTW plan for one thread. Before 3.3.9 the host's setting cannot be read, and so is left as it is.
class serial_fftw {
public:
    serial_fftw();
    serial_fftw(const serial_fftw&) = delete;
    serial_fftw& operator=(const serial_fftw&) = delete;
    ~serial_fftw();

private:
    int hosts_count_;
};

}  // namespace halofmm
