// Differentiates programs.
#pragma once

#include <map>

#include "model/program_editor.h"

namespace qsd {

// These two fold constants, so that the gradient of a linear function costs nothing.
Index sum_node(ProgramEditor& editor, Index a, Index b);
Index product_node(ProgramEditor& editor, Index a, Index b);

// By input: the slope of a node, for those that it has one along. A step has none.
std::map<Index, Index> gradient_of(ProgramEditor& editor, Index node);

// With small whole powers as products, which run on whole lanes.
Program with_plain_powers(const Program& program);

}  // namespace qsd
