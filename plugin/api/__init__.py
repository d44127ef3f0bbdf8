"""One public function for each command. `onelane.plugin` exports them."""
