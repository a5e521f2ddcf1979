// A fused multiply-add rounds once where other builds round twice, and one bit can change a path.
// Every source file includes this first, because the compiler's flag for it is not portable.
#pragma once

// GCC's pragma also hinders inlining, so it is left out where the target cannot fuse. A file that
// turns to such a target later defines QSD_TARGET_FUSES.
#if defined(__clang__)
#pragma clang fp contract(off)
#elif defined(__GNUC__) && (defined(__FP_FAST_FMA) || defined(QSD_TARGET_FUSES))
#pragma GCC optimize("fp-contract=off")
#endif
