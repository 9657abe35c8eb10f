"""Jupyter's own test suite for kernels, which checks each message against the protocol's schemas."""

import jupyter_kernel_test


class TestSoil(jupyter_kernel_test.KernelTests):
    kernel_name = "soil"
    language_name = "soil"
    file_extension = ".soil"

    code_hello_world = "WriteLine('hello, world')"
    code_stderr = "class Pot attributes size : Integer end\npot := null(Pot); pot.size := 1"
    code_generate_error = "1 + true"
    code_execute_result = [
        {"code": "6 * 7", "result": "42 : Integer"},
        {"code": "Set{2, 1}", "result": "Set{1,2} : Set(Integer)"},
    ]
    code_display_data = [
        {"code": "class Seed end", "mime": "image/svg+xml"},
        {"code": "%table Set{Tuple{a = 1}}", "mime": "text/html"},
    ]
    code_inspect_sample = "Set{1}->size"
    completion_samples = [{"text": "Set{1}->isE", "matches": {"isEmpty"}}]
    complete_code_samples = ["1", "x := 1", "class Seed end"]
    incomplete_code_samples = ["class Seed", "if true then", "1 +"]
    invalid_code_samples = ["1 + )"]
    code_history_pattern = "6 ? 7"
    supported_history_operations = ("tail", "range", "search")

    # The kernel has no pager and never clears a cell's output.
    test_pager = test_clear_output = None
