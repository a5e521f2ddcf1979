#include "model/no_fusing.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "adapter/bridge.h"

namespace {

// Reads an R value by what it means, so that the sum is the same in every process, locale and
// version of R. Functions, environments and characters outside ASCII are not looked into.
class Checksum {
 public:
  double of(SEXP root) {
    // The stack is explicit, because an expression may be thousands of levels deep.
    for (waiting_.push_back(root); !waiting_.empty();) {
      SEXP value = waiting_.back();
      waiting_.pop_back();
      visit(value);
    }
    return static_cast<double>(sum_ >> 12);
  }

 private:
  void add(std::uint64_t word) { sum_ = qsd::child_key(sum_, word); }

  void add_number(double x) {
    std::uint64_t bits = 1;
    x += 0.0;  // makes -0 and +0 one value
    if (!std::isnan(x)) std::memcpy(&bits, &x, sizeof bits);
    add(bits);
  }

  void add_bytes(const unsigned char* bytes, std::size_t count) {
    add(count);
    for (std::size_t first = 0; first < count; first += 8) {
      std::uint64_t word = 0;
      for (std::size_t i = first; i < std::min(count, first + 8); ++i) word = word << 8 | bytes[i];
      add(word);
    }
  }

  void add_text(SEXP text) {
    std::vector<unsigned char> ascii;
    for (const char* at = CHAR(text); *at != 0; ++at) {
      // A locale that lacks a character reads it from a file as "<U+00E9>".
      const bool opens = std::strncmp(at, "<U+", 3) == 0;
      const char* end = opens ? at + 3 + std::strspn(at + 3, "0123456789ABCDEF") : at;
      const auto byte = static_cast<unsigned char>(*at);
      if (opens && *end == '>') {
        at = end;
      } else if (byte < 128) {
        ascii.push_back(byte);
      }
    }
    add(text == NA_STRING ? 1 : 0);
    add_bytes(ascii.data(), ascii.size());
  }

  void visit(SEXP value) {
    if (Rf_isVector(value) != FALSE) {
      visit_vector(value);
    } else if (TYPEOF(value) == SYMSXP) {
      add_text(PRINTNAME(value));
    } else if (TYPEOF(value) == LANGSXP || TYPEOF(value) == LISTSXP) {
      add(LANGSXP);
      waiting_.insert(waiting_.end(), {CDR(value), CAR(value), TAG(value)});
    } else {
      add(value == R_NilValue ? 0 : 1);
    }
  }

  void visit_vector(SEXP value) {
    const R_xlen_t count = Rf_xlength(value);
    const bool is_number = TYPEOF(value) == LGLSXP || TYPEOF(value) == INTSXP;
    add(static_cast<std::uint64_t>(is_number ? REALSXP : TYPEOF(value)));
    add(static_cast<std::uint64_t>(count));
    for (SEXP symbol : {R_NamesSymbol, R_DimSymbol, R_LevelsSymbol})
      waiting_.push_back(Rf_getAttrib(value, symbol));
    switch (TYPEOF(value)) {
      case LGLSXP:
      case INTSXP:
        std::for_each_n(INTEGER(value), count,
                        [&](int x) { add_number(x == NA_INTEGER ? qsd::kNaN : x); });
        break;
      case REALSXP:
        std::for_each_n(REAL(value), count, [&](double x) { add_number(x); });
        break;
      case CPLXSXP:
        std::for_each_n(COMPLEX(value), count, [&](Rcomplex z) {
          add_number(z.r);
          add_number(z.i);
        });
        break;
      case RAWSXP:
        add_bytes(RAW(value), static_cast<std::size_t>(count));
        break;
      case STRSXP:
        for (R_xlen_t i = 0; i < count; ++i) add_text(STRING_ELT(value, i));
        break;
      default:
        for (R_xlen_t i = 0; i < count; ++i) waiting_.push_back(VECTOR_ELT(value, i));
    }
  }

  std::uint64_t sum_ = 0;
  std::vector<SEXP> waiting_;
};

}  // namespace

// Saved models and checkpoints hold these sums, so the sum of a value never changes.
// [[Rcpp::export(rng = false)]]
double core_checksum(SEXP value) { return Checksum().of(value); }
