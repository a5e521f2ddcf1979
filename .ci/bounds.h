// The standard library's bounds checks, without the messages that would swell the library whose
// size R CMD check measures. A bad index stops R with an illegal instruction.
#define _GLIBCXX_ASSERTIONS
#include <bits/c++config.h>

#undef __glibcxx_assert_impl
#define __glibcxx_assert_impl(condition) \
  if (!bool(condition)) __builtin_trap();
