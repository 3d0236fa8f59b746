// The instruction set is chosen at run time, from those compiled in.
#pragma once

#include <string>
#include <vector>

namespace gr::bpring {

// Those that this processor can run, best first.
std::vector<std::string> instruction_sets();

// Restricts the whole process to one of them, for tests; an empty name lifts the restriction.
void force_instruction_set(const std::string& name);

// The one that the kernels are dispatched to now.
std::string instruction_set_in_use();

}  // namespace gr::bpring
