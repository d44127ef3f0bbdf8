from onelane.plugin.sumo.logs import Passage, count_head_on


def test_a_meeting_between_two_looks_of_the_controller_is_counted_from_the_log():
    first = Passage("a", "left", "car", entry=0.0, cleared=30.0)
    assert count_head_on([first, Passage("b", "right", "car", 29.9, 60.0)]) == 1
    assert count_head_on([first, Passage("b", "right", "car", 30.0, 60.0)]) == 0
