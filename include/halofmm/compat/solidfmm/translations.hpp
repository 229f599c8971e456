#pragma once

#include <halofmm/translations.hpp>
#include <solidfmm/handles.hpp>
#include <solidfmm/solid.hpp>

namespace solidfmm {

using halofmm::l2l;
using halofmm::l2l_unchecked;
using halofmm::m2l;
using halofmm::m2l_unchecked;
using halofmm::m2m;
using halofmm::m2m_unchecked;
using halofmm::multithreaded_translator;
using halofmm::translation_info;

}  // namespace solidfmm
