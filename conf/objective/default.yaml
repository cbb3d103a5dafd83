# Only the weights that are named count. With none named, it is a catalogue instance's own objective;
# for any other crisp shop with due dates total_tardiness and then the makespan; or else the makespan.
{}
