// A fused multiply-add rounds once where other builds round twice, and one bit can change a path.
// Every source file includes this first, because the compiler's flag for it is not portable.
#pragma once

#if defined(__clang__)
#pragma clang fp contract(off)
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off")
#endif
