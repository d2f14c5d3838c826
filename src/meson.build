layer_kwargs = {'c_args': strict_args, 'include_directories': includes}

# One library for each layer, from the lowest up. tests/runner/layers.py checks who calls whom.
subdir('util')
subdir('core')
subdir('ac97')
subdir('hw')
subdir('personality')
subdir('daemon')
