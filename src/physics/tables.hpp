// Equally many numbers for each particle or node: as rows where they travel, as columns where kernels read
// them.
#pragma once

#include <algorithm>
#include <span>

#include "kernels/p2p/particles.hpp"
#include "src/support/buffer.hpp"

namespace halofmm::physics {

/// Consecutive rows that belong to someone else.
template <class T>
struct row_span {
    T* first;
    std::size_t size;
    std::size_t width;

    [[nodiscard]] T* operator[](std::size_t row) const { return first + row * width; }
    [[nodiscard]] row_span part(std::size_t begin, std::size_t end) const {
        return {(*this)[begin], end - begin, width};
    }
};

class rows {
public:
    rows() = default;
    /// The contents are undefined.
    rows(std::size_t size, std::size_t width) : numbers(size * width), width_(width) {}
    rows(std::size_t size, std::size_t width, double value) : numbers(size * width, value), width_(width) {}

    buffer<double> numbers;

    [[nodiscard]] std::size_t size() const { return width_ > 0 ? numbers.size() / width_ : 0; }
    [[nodiscard]] std::size_t width() const { return width_; }
    [[nodiscard]] double* operator[](std::size_t row) { return numbers.data() + row * width_; }
    [[nodiscard]] const double* operator[](std::size_t row) const { return numbers.data() + row * width_; }
    [[nodiscard]] row_span<double> all() { return {numbers.data(), size(), width_}; }
    [[nodiscard]] row_span<const double> all() const { return {numbers.data(), size(), width_}; }

private:
    std::size_t width_ = 0;
};

/// Each column is padded for the kernels.
class columns {
public:
    columns() = default;
    /// The contents are undefined.
    columns(std::size_t size, std::size_t width)
        : size_(size), width_(width), stride_(stride_for(size)), numbers_(stride_ * width) {
        for (std::size_t c = 0; c < width; ++c) std::fill((*this)[c] + size, (*this)[c + 1], 0.0);
    }

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::size_t width() const { return width_; }
    [[nodiscard]] std::ptrdiff_t stride() const { return static_cast<std::ptrdiff_t>(stride_); }
    [[nodiscard]] double* operator[](std::size_t column) { return numbers_.data() + column * stride_; }
    [[nodiscard]] const double* operator[](std::size_t column) const {
        return numbers_.data() + column * stride_;
    }

    void zero(std::size_t begin, std::size_t end) {
        for (std::size_t c = 0; c < width_; ++c) std::fill((*this)[c] + begin, (*this)[c] + end, 0.0);
    }

    void set_row(std::size_t row, const double* from) {
        for (std::size_t c = 0; c < width_; ++c) (*this)[c][row] = from[c];
    }

    void get_row(std::size_t row, double* to) const {
        for (std::size_t c = 0; c < width_; ++c) to[c] = (*this)[c][row];
    }

private:
    /// An odd number of cache lines, so that a row's numbers fall into different sets.
    static std::size_t stride_for(std::size_t size) {
        return ((size + kernels::particle_padding + 7) / 8 | 1) * 8;
    }

    std::size_t size_ = 0;
    std::size_t width_ = 0;
    std::size_t stride_ = 0;
    buffer<double> numbers_;
};

}  // namespace halofmm::physics
