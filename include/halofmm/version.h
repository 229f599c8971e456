// The version of these headers, for C and C++. The build takes the project's version from here.
#ifndef HALOFMM_VERSION_H
#define HALOFMM_VERSION_H

#define HALOFMM_VERSION_MAJOR 0
#define HALOFMM_VERSION_MINOR 2
#define HALOFMM_VERSION_PATCH 0
#define HALOFMM_VERSION "0.2.0"

/// For the preprocessor: `#if HALOFMM_VERSION_AT_LEAST(0, 2, 0)`.
#define HALOFMM_VERSION_AT_LEAST(major, minor, patch)                                          \
    (HALOFMM_VERSION_MAJOR * 1000000 + HALOFMM_VERSION_MINOR * 1000 + HALOFMM_VERSION_PATCH >= \
     1000000 * (major) + 1000 * (minor) + (patch))

#endif
