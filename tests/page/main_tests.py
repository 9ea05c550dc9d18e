"""The tests of the page that run in Firefox as well as in Chromium."""

ALSO_IN_FIREFOX = {
    "test_an_example_is_solved_and_the_result_survives_a_reload",
    "test_from_files_to_an_added_train_and_its_changes_in_six_actions",
    "test_from_files_to_a_closed_section_in_five_actions",
    "test_dropped_spreadsheets_ask_for_the_direction_and_report_their_guesses",
    "test_the_timetable_opens_as_a_page_to_print",
}
